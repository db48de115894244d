import { oneAtATime } from '../../analyses/scheduling';
import { sideFileOf } from '../../nn/model';
import type { FileRef, SingleFile } from '../../slide/file-ref';
import { recogniseAll } from '../../workers/survey';
import { inWorker } from '../../workers/tasks';
import { importOnSlide, type SortedFiles } from '../document/importing/dropped-files';
import { getPath } from '../page/browser-files';
import { reportError, whileBusy } from '../page/notices';
import { features } from './registry';

async function sortByKind(given: FileRef[]): Promise<SortedFiles> {
  const weights = given.filter(({ name }) =>
    given.some((other) => name === sideFileOf(other.name)),
  );
  const files = given.filter((file) => !weights.includes(file));
  const recognised = await recogniseAll(files);
  for (const result of recognised) if (result instanceof Error) reportError(result);
  const kinds = recognised.map((result) => (result instanceof Error ? 'unreadable' : result));
  return (kind) =>
    kind === 'weights' ? weights : files.filter((_, index) => kinds[index] === kind);
}

export async function bundle(files: FileRef[]): Promise<FileRef[]> {
  const bundles = files.filter((file) => 'main' in file);
  const singles = files.filter((file): file is SingleFile => !('main' in file));
  if (singles.length < 2) return files;
  const placed = singles.map((file) => [getPath(file), file] as const);
  return [...bundles, ...(await inWorker((api) => api.bundleFiles(placed)))];
}

async function openSorted(given: FileRef[], isAlone: boolean): Promise<void> {
  let files = given;
  for (const { claimFiles } of features) files = (await claimFiles?.(files)) ?? files;
  if (files.length === 0) return;
  const ofKind = await sortByKind(await bundle(files));
  let taken: Promise<void> | undefined;
  for (const { takeSlides } of features) taken ??= takeSlides?.(ofKind);
  await (taken ?? importOnSlide(ofKind, isAlone)).catch(reportError);
  for (const { takeOthers } of features) await takeOthers?.(ofKind);
}

/** Drops wait for each other, so that an overlay lands on the slide that was dropped before it. */
const inTurn = oneAtATime();

/** Takes whatever was dropped or chosen. Slides join the open case, and too many are listed to choose from. */
export function openFiles(files: FileRef[], { isAlone = false } = {}): Promise<void> {
  if (files.length === 0) return Promise.resolve();
  const activity = `Opening ${files.length === 1 ? files[0].name : `${files.length} files`}`;
  return inTurn(() => whileBusy(activity, () => openSorted(files, isAlone)));
}
