import { blankSlide } from '../../jobs/blank-slide';
import type { FileKind } from '../../jobs/recognise';
import type { SlideClient } from '../../jobs/slide-client';
import { openSlideClient } from '../../jobs/slide-client';
import { inWorker } from '../../jobs/tasks';
import { stemOf } from '../../objects/formats/extensions';
import { hasShapeOf } from '../../slide/box';
import type { FileRef } from '../../slide/byte-source';
import { FileError } from '../../slide/file-error';
import type { RunSettings } from '../../storage/work';
import { DEFAULT_SETTINGS, isSameSettings } from '../../storage/work';
import { addGraphLayer } from './derived-layers';
import { setPixelSize } from './editing';
import { importOverlay } from './import-overlay';
import { commitLayer, findLayer } from './layers';
import { importMask } from './masks';
import { notify, reportError } from './notices';
import { closeSlide, showSlide } from './session';
import {
  onThisSlide,
  selectMpp,
  selectSettings,
  showDialog,
  updateRecord,
  useApp,
  useView,
} from './store';

export type SortedFiles = (kind: FileKind | 'unreadable') => FileRef[];

async function importProject(file: FileRef): Promise<void> {
  const { record, layers } = await inWorker((api) => api.readProject(file));
  if (useApp.getState().slide?.fingerprint !== record.fingerprint) {
    throw new FileError(
      file.name,
      `this project belongs to ${record.name}. Open that slide first, or drop both together.`,
    );
  }
  // Layers that are here already may have been worked on since, so none is replaced.
  const newIds = new Map(
    layers.filter(({ id }) => findLayer(id)).map(({ id }) => [id, crypto.randomUUID()]),
  );
  const idOf = (id: string): string => newIds.get(id) ?? id;
  const relinked = (settings: RunSettings): RunSettings => ({
    ...settings,
    maskSteps: settings.maskSteps?.map((step) =>
      step.kind === 'layer' ? { ...step, layerId: idOf(step.layerId) } : step,
    ),
  });
  for (const { id, name, graphOf, run, isDrawing, ...rest } of layers) {
    commitLayer(idOf(id), {
      ...rest,
      id: idOf(id),
      name: newIds.has(id) ? `${name} (${stemOf(file.name)})` : name,
      graphOf: graphOf && idOf(graphOf),
      run: run && { ...run, settings: relinked(run.settings) },
      isDrawing: isDrawing && !useApp.getState().layers.some((layer) => layer.isDrawing),
    });
  }
  const own = selectSettings(useApp.getState());
  const keepsOwn = !isSameSettings(own, DEFAULT_SETTINGS);
  if (keepsOwn && !isSameSettings(own, record.settings))
    notify('warning', `${file.name} has other settings or another mask. Yours are kept.`);
  updateRecord({
    settings: keepsOwn ? own : relinked(record.settings),
    view: record.view,
    display: record.display,
  });
  const ownMpp = useApp.getState().record?.mpp;
  if (record.mpp && !ownMpp) setPixelSize(record.mpp);
  else if (record.mpp && record.mpp !== ownMpp)
    notify('warning', `${file.name} was made at ${record.mpp} µm/px. Your ${ownMpp} is kept.`);
  if (record.view) useView.getState().viewer?.setView(record.view, true);
}

/** Features lie on the open slide if they fit it, and else on a blank one of their own. */
export async function importFeatures(file: FileRef): Promise<void> {
  const before = useApp.getState().features;
  const mpp = selectMpp(useApp.getState());
  const features = {
    ...(await onThisSlide(inWorker((api) => api.inspectFeatures(file, mpp)))),
    file,
  };
  const slide = useApp.getState().slide?.info;
  if (!slide || slide.format === 'features') {
    if (!(await showSlide(blankSlide(features)))) return;
  } else if (!features.hasPositions && slide.frames?.z === features.count) {
    Object.assign(features, { isStack: true, footprintPx: slide.width });
  } else if (
    !features.hasPositions &&
    hasShapeOf({ width: features.width, height: features.count }, slide)
  ) {
    return importMask(file);
  } else if (!features.hasPositions) {
    throw new FileError(
      file.name,
      `it has no coordinates, and not the shape of a mask, so it cannot lie on ${slide.name}. Close the slide to use it alone.`,
    );
  } else if (
    features.extent.width > slide.width + features.footprintPx ||
    features.extent.height > slide.height + features.footprintPx
  ) {
    notify(
      'warning',
      `${file.name}: its patches reach past ${slide.name}. Is it from another slide?`,
    );
  }
  // Dropping the same file again keeps a patch size that the user has entered.
  const { footprintPx } = before?.fingerprint === features.fingerprint ? before : features;
  useApp.setState({ features: { ...features, footprintPx } });
  const name = stemOf(file.name).replace(/\.graph$/, '');
  if (
    features.hasEdges &&
    !useApp.getState().layers.some(({ graphOf }) => graphOf === features.fingerprint)
  )
    addGraphLayer(
      { id: features.fingerprint, name },
      await onThisSlide(inWorker((api) => api.graphOfFile(file, selectMpp(useApp.getState())))),
    );
}

export async function importOnSlide(ofKind: SortedFiles): Promise<void> {
  const features = ofKind('features');
  const pictures = ofKind('slide').filter(({ name }) => /\.png$/i.test(name));
  const hasOtherSlide = ofKind('slide').length === pictures.length + 1;
  const slides = ofKind('slide').filter((file) => !hasOtherSlide || !pictures.includes(file));
  const open = useApp.getState().slide?.info;
  if (
    open &&
    slides.length === 1 &&
    pictures[0] === slides[0] &&
    (await inWorker((api) => api.mayLieOn(slides[0], open)))
  )
    showDialog({ name: 'picture', file: slides.pop() as FileRef });
  // What could not be read may be the slide that the rest belongs on.
  const isUnclear =
    slides.length > 1 ||
    features.length > 1 ||
    (slides.length === 0 && ofKind('unreadable').length > 0);
  if (isUnclear) {
    const offered = [...slides, ...features];
    if (offered.length > 1 && (await closeSlide())) useApp.setState({ offered });
    const names = [
      ...ofKind('project'),
      ...ofKind('overlay'),
      ...(offered.length > 1 ? [] : features),
    ]
      .map(({ name }) => name)
      .join(', ');
    if (names)
      notify(
        'warning',
        `${names}: not opened, since it is unclear on which slide. Open the slide, then drop again.`,
      );
    return;
  }
  if (slides.length === 1 && !(await showSlide(await openSlideClient(slides[0])))) return;
  if (hasOtherSlide && pictures.length > 0) {
    const { info } = useApp.getState().slide as SlideClient;
    const fitting = await onThisSlide(
      inWorker((api) => Promise.all(pictures.map((picture) => api.mayLieOn(picture, info)))),
    );
    for (const picture of pictures.filter((_, at) => fitting[at]))
      await importOverlay(picture).catch(reportError);
    if (fitting.includes(false))
      notify(
        'warning',
        `${pictures[fitting.indexOf(false)].name}: not opened, since it is no mask or heatmap of ${info.name}.`,
      );
  }
  if (features.length === 1) await importFeatures(features[0]).catch(reportError);
  const { slide } = useApp.getState();
  for (const project of ofKind('project')) await importProject(project).catch(reportError);
  for (const overlay of ofKind('overlay'))
    if (useApp.getState().slide === slide) await importOverlay(overlay).catch(reportError);
}
