import type { FileKind } from '../../jobs/recognise';
import { oneAtATime } from '../../jobs/scheduling';
import { recogniseAll } from '../../jobs/survey';
import { inWorker } from '../../jobs/tasks';
import type { Model } from '../../nn/model';
import { readModel, sideFileOf } from '../../nn/model';
import type { FileRef, RemoteFile, SingleFile } from '../../slide/byte-source';
import { FileError } from '../../slide/file-error';
import { pathOf } from '../browser-files';
import { unusedName } from '../format';
import type { SortedFiles } from './import-on-slide';
import { importOnSlide } from './import-on-slide';
import { importModel, isSameModel, offerCheckpoint, offerNetwork } from './models';
import { reportError, whileBusy } from './notices';
import { useApp } from './store';

/** Another trained model of the same name is not replaced, since results go by that name. */
function underFreeName({ card, files }: Model): Model {
  const others = useApp.getState().models.filter((model) => !isSameModel(model.card, card));
  return {
    card: {
      ...card,
      name: unusedName(
        card.name,
        others.map((model) => model.card.name),
      ),
    },
    files,
  };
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
  for (const file of ofKind('model'))
    await inWorker((api) => api.readModelFile(file))
      .then((model) => importModel(underFreeName(model), file.name))
      .catch(reportError);
  for (const card of cards) {
    await readModel(card, [...checkpoints, ...networks])
      .then((model) => importModel(model, card.name))
      .catch(reportError);
  }
  if (cards.length > 0) return;
  if (checkpoints.length > 0) {
    const final = checkpoints.find(({ name }) => /final/i.test(name));
    const folds = checkpoints.length > 1 ? checkpoints.filter((file) => file !== final) : [];
    return offerCheckpoint(final ?? checkpoints[0], networks, folds).catch(reportError);
  }
  const [first, ...waiting] = ofKind('onnx');
  if (first) {
    const sideFile = sideFiles.find(({ name }) => name === sideFileOf(first.name));
    await offerNetwork(first, sideFile).catch(reportError);
  }
  for (const { name } of waiting)
    reportError(new FileError(name, 'models are added one at a time. Drop it again.'));
}

async function sortByKind(files: FileRef[]): Promise<SortedFiles> {
  const recognised = await recogniseAll(files);
  for (const result of recognised) if (result instanceof Error) reportError(result);
  const kinds = recognised.map((result) => (result instanceof Error ? 'unreadable' : result));
  return (kind) => files.filter((_, index) => kinds[index] === kind);
}

function bundle(files: FileRef[]): Promise<FileRef[]> {
  if (files.length < 2 || files.some((file) => 'main' in file)) return Promise.resolve(files);
  return inWorker((api) =>
    api.bundleFiles((files as SingleFile[]).map((file) => [pathOf(file), file])),
  );
}

function isForCohort(ofKind: SortedFiles): boolean {
  const { slide, isCohortOpen } = useApp.getState();
  return (
    ofKind('table').length > 0 ||
    (isCohortOpen && (!slide || ofKind('slide').length + ofKind('features').length > 1))
  );
}

async function openSorted(given: FileRef[]): Promise<void> {
  const files = await bundle(given);
  // Bare weights have no signature: they are known by the network that they lie beside.
  const sideFiles = files.filter(({ name }) =>
    files.some((other) => name === sideFileOf(other.name)),
  );
  const ofKind = await sortByKind(files.filter((file) => !sideFiles.includes(file)));
  await (isForCohort(ofKind)
    ? (await import('./cohort/import-to-cohort')).addToCohort(ofKind)
    : importOnSlide(ofKind)
  ).catch(reportError);
  await importModels(ofKind, sideFiles);
  for (const file of ofKind('atlas')) void (await import('./atlas/actions')).loadAtlasFile(file);
}

/** Drops wait for each other, so that an overlay lands on the slide that was dropped before it. */
const inTurn = oneAtATime();

/** Takes whatever was dropped or chosen. Several slides are listed to choose from. */
export function openFiles(files: FileRef[]): Promise<void> {
  if (files.length === 0) return Promise.resolve();
  const activity = `Opening ${files.length === 1 ? files[0].name : `${files.length} files`}`;
  return inTurn(() => whileBusy(activity, () => openSorted(files)));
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
