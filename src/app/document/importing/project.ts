import { stemOf } from '../../../objects/formats/extensions';
import { FileError } from '../../../slide/file-error';
import type { FileRef } from '../../../slide/file-ref';
import { listed } from '../../../slide/names';
import type { Project } from '../../../storage/project-file';
import { DEFAULT_SETTINGS, type RunSettings } from '../../../storage/run';
import type { ReportTexts } from '../../../storage/work';
import { inWorker } from '../../../workers/tasks';
import { notify } from '../../page/notices';
import { commitLayer } from '../history';
import { remeasureAnnotations, setPixelSize } from '../pixel-size';
import { findOpenSlide, joinCase } from '../shown';
import type { SlideDocument } from '../slide-document';

/** Whatever the order of their fields. */
function isSameSettings(a: RunSettings, b: RunSettings): boolean {
  const keys = Object.keys({ ...a, ...b }) as (keyof RunSettings)[];
  return keys.every((key) => JSON.stringify(a[key]) === JSON.stringify(b[key]));
}

/** Neither one's words are lost. */
function joinReports(own: ReportTexts = {}, other: ReportTexts = {}): ReportTexts {
  function join(key: 'diagnosis' | 'notes', between: string): string {
    const [mine = '', theirs = ''] = [own[key], other[key]];
    const holds = (whole: string, part: string): boolean =>
      !part || (between + whole + between).includes(between + part + between);
    if (holds(mine, theirs)) return mine;
    return holds(theirs, mine) ? theirs : mine + between + theirs;
  }
  return {
    diagnosis: join('diagnosis', ' / '),
    notes: join('notes', '\n'),
    hidesName: own.hidesName || other.hidesName,
  };
}

/** Each slide's work goes to that slide. With none of them open, it only tells which they are. */
export async function importProject(file: FileRef): Promise<void> {
  const project = await inWorker((api) => api.readProject(file));
  const parts = [project, ...(project.others ?? [])];
  const absent = parts.filter(({ record }) => !findOpenSlide(record.fingerprint));
  const names = listed(absent.map(({ record }) => record.name));
  if (absent.length === parts.length)
    throw new FileError(
      file.name,
      `this project belongs to ${names}. Open that slide first, or drop both together.`,
    );
  // Layers that are here already may have been worked on since, so none is replaced.
  const newIds = new Map(
    parts.flatMap(({ record, layers }) =>
      layers
        .filter(({ id }) => findOpenSlide(record.fingerprint)?.findLayer(id))
        .map(({ id }) => [id, crypto.randomUUID()] as const),
    ),
  );
  for (const part of parts) {
    const doc = findOpenSlide(part.record.fingerprint);
    if (doc) addWork(doc, part, file, newIds);
  }
  if (project.record.case) joinCase(project.record.case);
  if (absent.length > 0)
    notify(
      'warning',
      `${file.name} also has work on ${names}. Drop it together with all its slides to see that.`,
    );
}

function addWork(
  doc: SlideDocument,
  { record, layers }: Project,
  file: FileRef,
  newIds: Map<string, string>,
): void {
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
      copyOf: rest.copyOf && renewId(rest.copyOf),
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
    report: joinReports(doc.record.report, record.report),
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
