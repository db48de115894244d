import { stemOf } from '../../../objects/formats/extensions';
import { FileError } from '../../../slide/file-error';
import type { FileRef } from '../../../slide/file-ref';
import { DEFAULT_SETTINGS, type RunSettings } from '../../../storage/run';
import { inWorker } from '../../../workers/tasks';
import { notify } from '../../page/notices';
import { commitLayer } from '../history';
import { remeasureAnnotations, setPixelSize } from '../pixel-size';
import type { SlideDocument } from '../slide-document';

/** Whatever the order of their fields. */
function isSameSettings(a: RunSettings, b: RunSettings): boolean {
  const keys = Object.keys({ ...a, ...b }) as (keyof RunSettings)[];
  return keys.every((key) => JSON.stringify(a[key]) === JSON.stringify(b[key]));
}

/** With no slide open, it only tells which the project belongs to. */
export async function importProject(doc: SlideDocument | undefined, file: FileRef): Promise<void> {
  const { record, layers } = await inWorker((api) => api.readProject(file));
  if (doc?.slide.fingerprint !== record.fingerprint || doc.signal.aborted) {
    throw new FileError(
      file.name,
      `this project belongs to ${record.name}. Open that slide first, or drop both together.`,
    );
  }
  // Layers that are here already may have been worked on since, so none is replaced.
  const newIds = new Map(
    layers.filter(({ id }) => doc.findLayer(id)).map(({ id }) => [id, crypto.randomUUID()]),
  );
  const renewId = (id: string): string => newIds.get(id) ?? id;
  const relinked = (settings: RunSettings): RunSettings => ({
    ...settings,
    maskSteps: settings.maskSteps?.map((step) =>
      step.kind === 'layer' ? { ...step, layerId: renewId(step.layerId) } : step,
    ),
  });
  for (const { id, name, graphOf, run, isDrawing, ...rest } of layers) {
    commitLayer(doc, renewId(id), {
      ...rest,
      id: renewId(id),
      name: newIds.has(id) ? `${name} (${stemOf(file.name)})` : name,
      regionsOf: rest.regionsOf && renewId(rest.regionsOf),
      graphOf: graphOf && renewId(graphOf),
      run: run && { ...run, settings: relinked(run.settings) },
      isDrawing: isDrawing && !doc.layers.some((layer) => layer.isDrawing),
    });
  }
  const own = doc.record.settings;
  const keepsOwn = !isSameSettings(own, DEFAULT_SETTINGS);
  if (keepsOwn && !isSameSettings(own, record.settings))
    notify('warning', `${file.name} has other settings or another mask. Yours are kept.`);
  doc.updateRecord({
    settings: keepsOwn ? own : relinked(record.settings),
    view: record.view,
    display: record.display,
  });
  const ownMpp = doc.record.mpp;
  if (record.mpp && !ownMpp) setPixelSize(doc, record.mpp);
  else if (record.mpp && record.mpp !== ownMpp)
    notify('warning', `${file.name} was made at ${record.mpp} µm/px. Your ${ownMpp} is kept.`);
  const madeAt = record.mpp ?? doc.slide.info.mpp ?? null;
  const { mpp } = doc;
  for (const { id, run } of layers) {
    const layer = doc.findLayer(renewId(id));
    if (layer && !run && mpp && mpp !== madeAt) remeasureAnnotations(doc, layer, madeAt, mpp);
  }
  if (record.view) doc.viewer?.setView(record.view, true);
}
