import { stemOf } from '../../objects/formats/extensions';
import { FileError } from '../../slide/file-error';
import type { FileRef } from '../../slide/file-ref';
import type { RunSettings } from '../../storage/run';
import { DEFAULT_SETTINGS } from '../../storage/run';
import { inWorker } from '../../workers/tasks';
import { remeasureAnnotations, setPixelSize } from '../drawing/editing';
import { commitLayer, findLayer, getLayers } from '../layers/store';
import { notify } from '../notices/store';
import { getMpp, getSettings, updateRecord, useSession } from '../session/store';
import { useView } from '../stage/view';

/** Whatever the order of their fields. */
function isSameSettings(a: RunSettings, b: RunSettings): boolean {
  const keys = Object.keys({ ...a, ...b }) as (keyof RunSettings)[];
  return keys.every((key) => JSON.stringify(a[key]) === JSON.stringify(b[key]));
}

export async function importProject(file: FileRef): Promise<void> {
  const { record, layers } = await inWorker((api) => api.readProject(file));
  if (useSession.getState().slide?.fingerprint !== record.fingerprint) {
    throw new FileError(
      file.name,
      `this project belongs to ${record.name}. Open that slide first, or drop both together.`,
    );
  }
  // Layers that are here already may have been worked on since, so none is replaced.
  const newIds = new Map(
    layers.filter(({ id }) => findLayer(id)).map(({ id }) => [id, crypto.randomUUID()]),
  );
  const renewId = (id: string): string => newIds.get(id) ?? id;
  const relinked = (settings: RunSettings): RunSettings => ({
    ...settings,
    maskSteps: settings.maskSteps?.map((step) =>
      step.kind === 'layer' ? { ...step, layerId: renewId(step.layerId) } : step,
    ),
  });
  for (const { id, name, graphOf, run, isDrawing, ...rest } of layers) {
    commitLayer(renewId(id), {
      ...rest,
      id: renewId(id),
      name: newIds.has(id) ? `${name} (${stemOf(file.name)})` : name,
      regionsOf: rest.regionsOf && renewId(rest.regionsOf),
      graphOf: graphOf && renewId(graphOf),
      run: run && { ...run, settings: relinked(run.settings) },
      isDrawing: isDrawing && !getLayers().some((layer) => layer.isDrawing),
    });
  }
  const own = getSettings();
  const keepsOwn = !isSameSettings(own, DEFAULT_SETTINGS);
  if (keepsOwn && !isSameSettings(own, record.settings))
    notify('warning', `${file.name} has other settings or another mask. Yours are kept.`);
  updateRecord({
    settings: keepsOwn ? own : relinked(record.settings),
    view: record.view,
    display: record.display,
  });
  const { slide, record: ownRecord } = useSession.getState();
  const ownMpp = ownRecord?.mpp;
  if (record.mpp && !ownMpp) setPixelSize(record.mpp);
  else if (record.mpp && record.mpp !== ownMpp)
    notify('warning', `${file.name} was made at ${record.mpp} µm/px. Your ${ownMpp} is kept.`);
  const [madeAt, mpp] = [record.mpp ?? slide?.info.mpp ?? null, getMpp()];
  for (const { id, run } of layers) {
    const layer = findLayer(renewId(id));
    if (layer && !run && mpp && mpp !== madeAt) remeasureAnnotations(layer, madeAt, mpp);
  }
  if (record.view) useView.getState().viewer?.setView(record.view, true);
}
