/** Paths, as the files that the core reads. */

import { basename, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { bundleFiles } from '../slide/bundles';
import { FileError } from '../slide/file-error';
import type { FileRef, RemoteFile } from '../slide/file-ref';
import { filesOfInput } from './local-files';
import { statInput } from './paths';

export const fileAt = (path: string): RemoteFile => ({
  name: basename(resolve(path)),
  url: pathToFileURL(path).href,
});

/** All the files on disk that it is made of. */
export function listPaths(file: FileRef): string[] {
  const parts = 'main' in file ? [file.main, ...file.members.values()] : [file];
  return parts.flatMap((part) => ('url' in part ? fileURLToPath(part.url) : []));
}

/** What a folder holds, or a file, with the files that belong together joined. */
export function openLoose(path: string): Promise<FileRef[]> {
  const files = filesOfInput(path);
  if (files.length === 0) throw new FileError(path, 'this folder is empty.');
  return bundleFiles(files.map((file) => [file.place, fileAt(file.path)]));
}

/** The one file, or bundle of files, that a path stands for. */
export async function openInput(path: string): Promise<FileRef> {
  const found = await openLoose(path);
  const bundles = found.filter((file) => 'members' in file);
  const inFolder = bundles.length > 0 ? bundles : found;
  const chosen = statInput(path).isDirectory()
    ? inFolder
    : found.filter((file) => listPaths(file).includes(listPaths(fileAt(path))[0]));
  if (chosen.length === 1) return chosen[0];
  throw new FileError(
    fileAt(path).name,
    `this folder holds ${chosen.length} slides or other files. Name one of them.`,
  );
}
