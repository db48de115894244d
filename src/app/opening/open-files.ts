import { oneAtATime } from '../../analyses/scheduling';
import { sideFileOf } from '../../nn/model';
import type { FileRef, RemoteFile, SingleFile } from '../../slide/file-ref';
import { recogniseAll } from '../../workers/survey';
import { inWorker } from '../../workers/tasks';
import { getPath } from '../browser-files';
import { importModels } from '../models/importing';
import { reportError, whileBusy } from '../notices/store';
import { takeModelFolders } from '../published/model-folders';
import { useSession } from '../session/store';
import { offerFiles, useWorkspace } from '../workspace/store';
import type { SortedFiles } from './import-on-slide';
import { importOnSlide } from './import-on-slide';

async function sortByKind(files: FileRef[]): Promise<SortedFiles> {
  const recognised = await recogniseAll(files);
  for (const result of recognised) if (result instanceof Error) reportError(result);
  const kinds = recognised.map((result) => (result instanceof Error ? 'unreadable' : result));
  return (kind) => files.filter((_, index) => kinds[index] === kind);
}

async function bundle(files: FileRef[]): Promise<FileRef[]> {
  const bundles = files.filter((file) => 'main' in file);
  const singles = files.filter((file): file is SingleFile => !('main' in file));
  if (singles.length < 2) return files;
  const placed = singles.map((file) => [getPath(file), file] as const);
  return [...bundles, ...(await inWorker((api) => api.bundleFiles(placed)))];
}

function isForCohort(ofKind: SortedFiles): boolean {
  const { slide } = useSession.getState();
  const { isCohortOpen } = useWorkspace.getState();
  return (
    ofKind('table').length > 0 ||
    (isCohortOpen && (!slide || ofKind('slide').length + ofKind('features').length > 1))
  );
}

async function openSorted(given: FileRef[]): Promise<void> {
  const files = await bundle(await takeModelFolders(given));
  if (files.length === 0) return;
  // Bare weights have no signature: they are known by the network that they lie beside.
  const sideFiles = files.filter(({ name }) =>
    files.some((other) => name === sideFileOf(other.name)),
  );
  const ofKind = await sortByKind(files.filter((file) => !sideFiles.includes(file)));
  await (isForCohort(ofKind)
    ? (await import('../cohort/import-to-cohort')).addToCohort(ofKind)
    : importOnSlide(ofKind)
  ).catch(reportError);
  await importModels(ofKind, sideFiles);
  for (const file of ofKind('atlas')) void (await import('../atlas/actions')).loadAtlasFile(file);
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
  offerFiles(offered);
  if (offered.length === 1) await openFiles(offered);
}
