import { blankSlide } from '../../jobs/blank-slide';
import type { FileKind } from '../../jobs/recognise';
import { openSlideClient } from '../../jobs/slide-client';
import { inWorker } from '../../jobs/tasks';
import { ATTENTION_RAW } from '../../mil/attention';
import { readModel, sideFileOf } from '../../nn/model';
import { stemOf } from '../../objects/formats/extensions';
import { query } from '../../objects/query';
import { columnNames, countObjects, countSelected, type ObjectTable } from '../../objects/table';
import { boxOfSize } from '../../slide/box';
import type { FileRef } from '../../slide/byte-source';
import { FileError } from '../../slide/file-error';
import type { SlideInfo } from '../../slide/slide';
import { createLayer } from '../../storage/work';
import { formatCount } from '../format';
import { addGraphLayer, HEATMAP_STYLE } from './analysis';
import { setPixelSize } from './editing';
import { commitLayer, findLayer } from './layers';
import { importModel, offerCheckpoint, offerNetwork } from './models';
import { notify, reportError, whileBusy } from './notices';
import { closeSlide, showSlide } from './session';
import { selectMpp, updateRecord, useApp, useView } from './store';

function requireSlide({ name }: FileRef): SlideInfo {
  const { slide } = useApp.getState();
  if (!slide)
    throw new FileError(
      name,
      'it belongs on a slide. Open the slide first, or drop both together.',
    );
  return slide.info;
}

function warnIfOutside(file: FileRef, table: ObjectTable, slide: SlideInfo): void {
  const total = countObjects(table);
  const outside =
    total -
    countSelected(query(table, { place: { predicate: 'intersects', region: boxOfSize(slide) } }));
  if (outside === 0) return;
  notify(
    'warning',
    `${file.name}: ${formatCount(outside)} of ${formatCount(total)} objects lie outside ${slide.name}. Is it from another slide or scale?`,
  );
}

async function importOverlay(file: FileRef): Promise<void> {
  const slide = requireSlide(file);
  const { patches, others, warnings } = await inWorker((api) => api.readOverlayLayers(file));
  if (useApp.getState().slide?.info !== slide) return;
  for (const warning of warnings) notify('warning', warning);
  if (patches.length + others.length === 0) throw new FileError(file.name, 'it holds no objects.');
  const name = stemOf(file.name);
  const measurements = columnNames(patches, 'measurements');
  const colorBy = measurements.includes(ATTENTION_RAW) ? ATTENTION_RAW : measurements[0];
  const layers = [
    createLayer(
      others.length > 0 ? `${name} (patches)` : name,
      patches,
      colorBy ? { ...HEATMAP_STYLE, colorBy } : {},
    ),
    createLayer(name, others),
  ];
  for (const layer of layers) if (layer.table.length > 0) commitLayer(layer.id, layer);
  warnIfOutside(file, [...patches, ...others], slide);
}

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
  if (checkpoints.length > 0) await offerCheckpoint(checkpoints[0], networks).catch(reportError);
  const [first, ...waiting] = checkpoints.length > 0 ? checkpoints : ofKind('onnx');
  if (first && checkpoints.length === 0) {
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
  const [slides, features] = [ofKind('slide'), ofKind('features')];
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
  if (features.length === 1) await importFeatures(features[0]).catch(reportError);
  for (const project of ofKind('project')) await importProject(project).catch(reportError);
  for (const overlay of ofKind('overlay')) await importOverlay(overlay).catch(reportError);
}

async function openSorted(files: FileRef[]): Promise<void> {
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
  const offered: FileRef[] = await fetch('files.json')
    .then((response) => response.json())
    .catch(() => []);
  useApp.setState({ offered });
  if (offered.length === 1) await openFiles(offered);
}
