import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { readPart } from '../platform/node/files';
import { listFeaturePartners } from '../slide/feature-partners';
import { isDicom } from '../slide/magic';
import { findFolderOfParts, isHiddenFile, listOmeFiles, MAY_BE_OME } from '../slide/signatures';
import { statInput } from './paths';

export interface LocalFile {
  path: string;
  /** From the folder above the one that was named, with `/` between its parts. */
  place: string;
}

/** Whether a folder's files are wanted. */
type IsListed = (folder: string) => boolean;

/** Links are not followed. */
function filesIn(folder: string, isListed: IsListed): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !isHiddenFile(name))
    .flatMap((entry) =>
      entry.isDirectory() && isListed(join(folder, entry.name))
        ? filesIn(join(folder, entry.name), isListed)
        : entry.isFile()
          ? join(folder, entry.name)
          : [],
    );
}

const placed = (paths: string[], top: string): LocalFile[] =>
  paths.map((path) => ({ path, place: relative(top, resolve(path)).split(sep).join('/') }));

const OME_XML_REACH = 2 ** 22;

/** Writers put the XML at the start or at the end. Names that lead out of the folder are not followed. */
function listOmePartners(path: string): string[] {
  if (!MAY_BE_OME.test(path)) return [];
  const { size } = statInput(path);
  const ends = [0, Math.max(size - OME_XML_REACH, 0)].map((at) =>
    Buffer.from(readPart(path, at, OME_XML_REACH).buffer),
  );
  if (!ends.some((end) => end.includes('FileName=') || end.includes('MetadataFile='))) return [];
  const beside = new Set(readdirSync(dirname(path)));
  return listOmeFiles(ends.join(''))
    .filter((name) => beside.has(name))
    .map((name) => join(dirname(path), name));
}

/** A file with those that are part of it, or all that a folder holds. */
export function filesOf(path: string, isListed: IsListed = () => true): LocalFile[] {
  const top = dirname(resolve(path));
  if (statInput(path).isDirectory()) return placed(filesIn(path, isListed), top);
  const name = findFolderOfParts(basename(path));
  const folder = name && join(dirname(path), name);
  const hasFolder =
    folder && statSync(folder, { throwIfNoEntry: false })?.isDirectory() && isListed(folder);
  const partners = listOmePartners(path);
  const ome = partners.length === 1 ? [...partners, ...listOmePartners(partners[0])] : partners;
  const paths = [path, ...(hasFolder ? filesIn(folder, isListed) : ome)];
  return placed([...new Set(paths.map((each) => resolve(each)))], top);
}

const isDicomFile = (path: string): boolean => isDicom(readPart(path, 0, 132));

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
  const beside = listFeaturePartners(resolve(path).split(sep).join('/')).map(([, each]) => each);
  if (beside.some(existsSync)) return placed([path, ...beside.filter(existsSync)], dirname(folder));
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
