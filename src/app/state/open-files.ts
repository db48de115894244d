import { blankSlide } from '../../jobs/blank-slide';
import type { FileKind } from '../../jobs/recognise';
import type { SlideClient } from '../../jobs/slide-client';
import { openSlideClient } from '../../jobs/slide-client';
import { inWorker } from '../../jobs/tasks';
import { readModel, sideFileOf } from '../../nn/model';
import { stemOf } from '../../objects/formats/extensions';
import type { FileRef, RemoteFile, SingleFile } from '../../slide/byte-source';
import { FileError } from '../../slide/file-error';
import { pathOf } from '../browser-files';
import { addGraphLayer } from './analysis';
import { setPixelSize } from './editing';
import { importOverlay } from './import-overlay';
import { commitLayer, findLayer } from './layers';
import { importModel, offerCheckpoint, offerNetwork } from './models';
import { notify, reportError, whileBusy } from './notices';
import { closeSlide, showSlide } from './session';
import { selectMpp, showDialog, updateRecord, useApp, useView } from './store';

async function importProject(file: FileRef): Promise<void> {
  const { record, layers } = await inWorker((api) => api.readProject(file));
  if (useApp.getState().slide?.fingerprint !== record.fingerprint) {
    throw new FileError(
      file.name,
      `this project belongs to ${record.name}. Open that slide first, or drop both together.`,
    );
  }
  // Layers that are here already may have been worked on since, so none is replaced.
  for (const layer of layers) {
    const added = findLayer(layer.id)
      ? { ...layer, id: crypto.randomUUID(), name: `${layer.name} (${stemOf(file.name)})` }
      : layer;
    const hasDrawings = useApp.getState().layers.some(({ isDrawing }) => isDrawing);
    commitLayer(added.id, { ...added, isDrawing: added.isDrawing && !hasDrawings });
  }
  updateRecord({
    settings: record.settings,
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
async function importFeatures(file: FileRef): Promise<void> {
  const before = useApp.getState().features;
  const mpp = selectMpp(useApp.getState());
  const features = { ...(await inWorker((api) => api.inspectFeatures(file, mpp))), file };
  const slide = useApp.getState().slide?.info;
  if (!slide || slide.format === 'features') {
    if (!(await showSlide(blankSlide(features)))) return;
  } else if (!features.hasPositions && slide.frames?.z === features.count) {
    Object.assign(features, { isStack: true, footprintPx: slide.width });
  } else if (!features.hasPositions) {
    throw new FileError(
      file.name,
      `it has no coordinates, so it cannot lie on ${slide.name}. Close the slide to use it alone.`,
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
      await inWorker((api) => api.graphOfFile(file, selectMpp(useApp.getState()))),
    );
}

async function importModels(
  ofKind: (kind: FileKind) => FileRef[],
  sideFiles: FileRef[],
): Promise<void> {
  const [cards, checkpoints, networks] = [
    ofKind('card'),
    ofKind('checkpoint'),
    [...ofKind('onnx'), ...sideFiles],
  ];
  for (const card of cards) {
    await readModel(card, [...checkpoints, ...networks])
      .then((model) => importModel(model, card.name))
      .catch(reportError);
  }
  if (cards.length > 0) return;
  if (checkpoints.length > 0) {
    const main = checkpoints.find(({ name }) => /final/i.test(name)) ?? checkpoints[0];
    return offerCheckpoint(
      main,
      networks,
      checkpoints.filter((file) => file !== main),
    ).catch(reportError);
  }
  const [first, ...waiting] = ofKind('onnx');
  if (first) {
    const sideFile = sideFiles.find(({ name }) => name === sideFileOf(first.name));
    await offerNetwork(first, sideFile).catch(reportError);
  }
  for (const { name } of waiting)
    reportError(new FileError(name, 'models are added one at a time. Drop it again.'));
}

async function sortByKind(files: FileRef[]): Promise<(kind: FileKind | 'unreadable') => FileRef[]> {
  const recognised = await inWorker((api) =>
    Promise.allSettled(files.map((file) => api.recognise(file))),
  );
  for (const result of recognised) if (result.status === 'rejected') reportError(result.reason);
  const kinds = recognised.map((result) =>
    result.status === 'fulfilled' ? result.value : 'unreadable',
  );
  return (kind) => files.filter((_, index) => kinds[index] === kind);
}

async function importOnSlide(ofKind: (kind: FileKind | 'unreadable') => FileRef[]): Promise<void> {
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
    return showDialog({ name: 'picture', file: slides[0] });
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
    const fitting = await inWorker((api) =>
      Promise.all(pictures.map((picture) => api.mayLieOn(picture, info))),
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
  for (const project of ofKind('project')) await importProject(project).catch(reportError);
  for (const overlay of ofKind('overlay')) await importOverlay(overlay).catch(reportError);
}

export function bundle(files: FileRef[]): Promise<FileRef[]> {
  if (files.length < 2 || files.some((file) => 'main' in file)) return Promise.resolve(files);
  return inWorker((api) =>
    api.bundleFiles((files as SingleFile[]).map((file) => [pathOf(file), file])),
  );
}

async function openSorted(given: FileRef[]): Promise<void> {
  const files = await bundle(given);
  // Bare weights have no signature: they are known by the network that they lie beside.
  const sideFiles = files.filter(({ name }) =>
    files.some((other) => name === sideFileOf(other.name)),
  );
  const ofKind = await sortByKind(files.filter((file) => !sideFiles.includes(file)));
  await importOnSlide(ofKind).catch(reportError);
  await importModels(ofKind, sideFiles);
}

/** Drops wait for each other, so that an overlay lands on the slide that was dropped before it. */
let lastDrop = Promise.resolve();

/** Takes whatever was dropped or chosen. Several slides are listed to choose from. */
export function openFiles(files: FileRef[]): Promise<void> {
  if (files.length === 0) return lastDrop;
  const activity = `Opening ${files.length === 1 ? files[0].name : `${files.length} files`}`;
  lastDrop = lastDrop.then(() => whileBusy(activity, () => openSorted(files)));
  return lastDrop;
}

/** `coverslip PATH…` lists its files at this address. A static host has nothing there. */
export async function offerServedFiles(): Promise<void> {
  const listed: RemoteFile[] = await fetch('files.json')
    .then((response) => response.json())
    .catch(() => []);
  const offered = await bundle(
    listed.map((file) => ({ ...file, url: new URL(file.url, document.baseURI).href })),
  );
  useApp.setState({ offered });
  if (offered.length === 1) await openFiles(offered);
}
