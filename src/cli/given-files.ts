import { mainOf } from '../slide/byte-source';
import { FileError } from '../slide/file-error';
import type { FileRef } from '../slide/file-ref';
import { inWorker } from '../workers/tasks';

/** One path of the command line, and the places of the files that it stands for, in the order of the page's input. */
interface Given {
  name: string;
  isFolder: boolean;
  places: string[];
}

declare global {
  interface Window {
    given: Given[];
  }
}

async function bundleGiven({ name, isFolder, places }: Given, files: File[]): Promise<FileRef> {
  if (files.length === 1) return files[0];
  const found = await inWorker((api) =>
    api.bundleFiles(places.map((place, at) => [place, files[at]])),
  );
  const holdsFirst = (file: FileRef): boolean =>
    [mainOf(file), ...('members' in file ? file.members.values() : [])].some(
      (each) => each.name === name,
    );
  const bundles = found.filter((file) => 'members' in file);
  const chosen = isFolder ? (bundles.length > 0 ? bundles : found) : found.filter(holdsFirst);
  if (chosen.length !== 1)
    throw new FileError(
      name,
      `this folder holds ${chosen.length} slides or other files. Name one of them.`,
    );
  return chosen[0];
}

/** One file, or one bundle of files, for each path. */
export function givenFiles(): Promise<FileRef[]> {
  const files = [...(document.querySelector('input')?.files ?? [])];
  return Promise.all(
    window.given.map((given) => bundleGiven(given, files.splice(0, given.places.length))),
  );
}

/** For each path, its files with their places. */
export function placedFiles(): (readonly [place: string, file: File])[][] {
  const files = [...(document.querySelector('input')?.files ?? [])];
  return window.given.map(({ places }) =>
    places.map((place) => [place, files.shift() as File] as const),
  );
}

/** As `givenFiles`, but with a folder's files apart. */
export async function looseFiles(): Promise<FileRef[][]> {
  const groups = placedFiles();
  return inWorker((api) => Promise.all(groups.map((placed) => api.bundleFiles(placed))));
}
