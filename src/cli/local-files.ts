import { closeSync, existsSync, openSync, readdirSync, readSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { isDicom, isHiddenFile } from '../slide/signatures';
import { statInput } from './paths';

export interface LocalFile {
  path: string;
  /** From the folder above the one that was named, with `/` between its parts. */
  place: string;
}

/** Links are not followed. */
function filesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !isHiddenFile(name))
    .flatMap((entry) =>
      entry.isDirectory()
        ? filesIn(join(folder, entry.name))
        : entry.isFile()
          ? join(folder, entry.name)
          : [],
    );
}

const placed = (paths: string[], top: string): LocalFile[] =>
  paths.map((path) => ({ path, place: relative(top, resolve(path)).split(sep).join('/') }));

/** A file, or all that a folder holds. A Deep Zoom descriptor brings its tiles. */
export function filesOf(path: string): LocalFile[] {
  const top = dirname(resolve(path));
  if (statInput(path).isDirectory()) return placed(filesIn(path), top);
  const tiles = path.replace(/\.(dzi|xml)$/i, '_files');
  return placed([path, ...(tiles !== path && existsSync(tiles) ? filesIn(tiles) : [])], top);
}

function isDicomFile(path: string): boolean {
  const head = new Uint8Array(132);
  const file = openSync(path, 'r');
  readSync(file, head);
  closeSync(file);
  return isDicom(head);
}

/** As `filesOf`, and a file also brings those that may be part of it: its series, or its labels and coordinates. */
export function filesOfInput(path: string): LocalFile[] {
  const own = filesOf(path);
  if (statInput(path).isDirectory() || own.length > 1) return own;
  const folder = dirname(resolve(path));
  const listEntries = (parent: string) => readdirSync(parent, { withFileTypes: true });
  if (isDicomFile(path)) {
    const others = listEntries(folder)
      .filter((entry) => entry.isFile() && entry.name !== basename(path))
      .map(({ name }) => join(folder, name));
    return placed([path, ...others.filter(isDicomFile)], folder);
  }
  if (path.endsWith('.features.npy'))
    return placed(
      [path, path.replace(/features\.npy$/, 'position.npy')].filter(existsSync),
      folder,
    );
  if (!path.endsWith('.npy') || !/feat/i.test(basename(folder))) return own;
  const top = dirname(folder);
  const partners = listEntries(top)
    .filter(({ name }) => /label|coord/i.test(name))
    .map(({ name }) => join(top, name, basename(path)));
  return placed([path, ...partners.filter(existsSync)], top);
}
