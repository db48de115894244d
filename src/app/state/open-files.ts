import type { FileKind } from '../../jobs/recognise';
import { inWorker } from '../../jobs/tasks';
import { ATTENTION_RAW } from '../../mil/attention';
import { BUNDLED_MODELS } from '../../nn/bundled-models';
import { type Model, readModel, sideFileOf, titleOf } from '../../nn/model';
import { stemOf } from '../../objects/formats/extensions';
import { query } from '../../objects/query';
import { columnNames, countObjects, countSelected, type ObjectTable } from '../../objects/table';
import { boxOfSize } from '../../slide/box';
import type { FileRef } from '../../slide/byte-source';
import { FileError } from '../../slide/file-error';
import type { SlideInfo } from '../../slide/slide';
import { listModels, saveModel } from '../../storage/model-library';
import { createLayer } from '../../storage/work';
import { formatCount } from '../format';
import { HEATMAP_STYLE, KIND_NAMES } from './analysis';
import { setPixelSize } from './editing';
import { commitLayer, findLayer } from './layers';
import { notify, reportError, whileBusy } from './notices';
import { closeSlide, openSlide } from './session';
import { updateRecord, useApp, useView } from './store';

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

export async function loadModelLibrary(): Promise<void> {
  useApp.setState({ models: [...(await listModels().catch(() => [])), ...BUNDLED_MODELS] });
}

async function importModel(card: FileRef, beside: FileRef[]): Promise<void> {
  const given = await readModel(card, beside);
  if (BUNDLED_MODELS.some((bundled) => bundled.card.name === given.card.name)) {
    throw new FileError(
      card.name,
      `a bundled model is called "${given.card.name}". Give yours another name.`,
    );
  }
  const model: Model = await saveModel(given).catch(() => {
    notify(
      'warning',
      `${card.name}: the model could not be stored, and will be gone when this tab closes.`,
    );
    return given;
  });
  useApp.setState(({ models }) => ({
    models: [model, ...models.filter(({ card: { name } }) => name !== model.card.name)],
  }));
  notify('info', `${titleOf(model.card)} is now a choice under ${KIND_NAMES[model.card.kind]}.`);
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

async function openSorted(files: FileRef[]): Promise<void> {
  // Bare weights have no signature: they are known by the network that they lie beside.
  const sideFiles = files.filter(({ name }) =>
    files.some((other) => name === sideFileOf(other.name)),
  );
  const ofKind = await sortByKind(files.filter((file) => !sideFiles.includes(file)));
  const [slides, cards, weights] = [ofKind('slide'), ofKind('card'), ofKind('onnx')];
  for (const card of cards) await importModel(card, [...weights, ...sideFiles]).catch(reportError);
  for (const { name } of cards.length === 0 ? weights : []) {
    reportError(new FileError(name, 'a network needs its model card. Drop both together.'));
  }
  if (slides.length === 1 && !(await openSlide(slides[0]))) return;
  if (slides.length > 1 && (await closeSlide())) useApp.setState({ offered: slides });
  // What could not be read may be the slide that the rest belongs on.
  if (slides.length > 1 || (slides.length === 0 && ofKind('unreadable').length > 0)) {
    const names = [...ofKind('project'), ...ofKind('overlay')].map(({ name }) => name).join(', ');
    if (names)
      notify(
        'warning',
        `${names}: not opened, since it is unclear on which slide. Open the slide, then drop again.`,
      );
    return;
  }
  for (const project of ofKind('project')) await importProject(project).catch(reportError);
  for (const overlay of ofKind('overlay')) await importOverlay(overlay).catch(reportError);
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
