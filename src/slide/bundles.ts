/** Joins files that belong together. A path is from the top of what was dropped, with `/` between its parts. */

import { group } from 'd3-array';
import { openSource } from './byte-source';
import { listFeaturePartners, SLIDEFLOW_CONFIG } from './feature-partners';
import type { FileBundle, FileRef, SingleFile } from './file-ref';
import { nameSlide } from './names';
import {
  findFolderOfParts,
  isDicom,
  isTiff,
  listOmeFiles,
  MAY_BE_OME,
  ZARR_DESCRIPTORS,
} from './signatures';

export type PlacedFile = readonly [path: string, file: SingleFile];

const folderOf = (path: string): string => path.slice(0, path.lastIndexOf('/') + 1);
const nameOf = (path: string): string => path.replace(/\/$/, '').split('/').at(-1) ?? '';

/** Each rule takes the first file of a bundle, and gives its name and which paths belong to it. */
type Rule = (
  path: string,
  all: Map<string, SingleFile>,
) => { name: string; members: [key: string, path: string][] } | undefined;

function under(all: Map<string, SingleFile>, base: string, folder: string): [string, string][] {
  return [...all.keys()]
    .filter((path) => path.startsWith(folder))
    .map((path) => [path.slice(base.length), path]);
}

const zarr: Rule = (path, all) => {
  const folder = folderOf(path);
  return folder && ZARR_DESCRIPTORS.includes(nameOf(path))
    ? { name: nameOf(folder), members: under(all, folder, folder) }
    : undefined;
};

/** Deep Zoom, MIRAX and VSI. */
const withFolder: Rule = (path, all) => {
  const parts = findFolderOfParts(nameOf(path));
  const members = parts ? under(all, folderOf(path), `${folderOf(path)}${parts}/`) : [];
  return members.length > 0 ? { name: nameSlide(path), members } : undefined;
};

/** A MIRAX slide's folder is enough, without its `.mrxs`. */
const miraxFolder: Rule = (path, all) => {
  const folder = folderOf(path);
  return nameOf(path) === 'Slidedat.ini'
    ? { name: nameOf(folder || path), members: under(all, folder, folder) }
    : undefined;
};

/** torchmil keeps a bag's parts under one name in several folders, and TIAToolbox under two suffixes. */
const NPY_ROLES: [string, RegExp][] = [
  ['coords', /coord|\.position\.npy$/i],
  ['instanceLabels', /(inst|slice|patch)\w*label/i],
  ['label', /label/i],
];

const arrays: Rule = (path, all) => {
  if (!path.endsWith('.npy')) return undefined;
  const isSuffixed = path.endsWith('.features.npy');
  const parts = path.split('/');
  let depth = parts.findLastIndex((part, at) => at < parts.length - 1 && /feat/i.test(part));
  // torchmil's data sets have `features/features_UNI`.
  while (/^features$/i.test(parts[depth - 1] ?? '')) depth--;
  if (!isSuffixed && depth < 0) return undefined;
  const root = parts
    .slice(0, depth)
    .map((part) => `${part}/`)
    .join('');
  const isPartner = (other: string): boolean =>
    isSuffixed
      ? other === path.replace(/features\.npy$/, 'position.npy')
      : other !== path && other.startsWith(root) && other.endsWith(`/${parts.at(-1)}`);
  const members = [...all.keys()].filter(isPartner).flatMap((other): [string, string][] => {
    const role = NPY_ROLES.find(([, pattern]) =>
      pattern.test(isSuffixed ? nameOf(other) : folderOf(other).slice(root.length)),
    )?.[0];
    return role ? [[role, other]] : [];
  });
  return members.length > 0 ? { name: nameOf(path).replace('.features', ''), members } : undefined;
};

const withPartners: Rule = (path, all) => {
  const members = listFeaturePartners(path).filter(([, partner]) => all.has(partner));
  return members.length > 0 ? { name: nameOf(path), members } : undefined;
};

const FILES_AT_ONCE = 32;
const MOST_XML_BYTES = 2 ** 26;

/** Undefined for what is no DICOM. A file that cannot be read is left for its own error. */
async function seriesOf(file: SingleFile): Promise<string | undefined> {
  try {
    const source = await openSource(file);
    if (!isDicom(await source.read(0, 132))) return undefined;
    const [{ readDataset }, { TAGS }] = await Promise.all([
      import('./dicom/parser'),
      import('./dicom/dataset'),
    ]);
    return (await readDataset(source, TAGS.series + 1)).text('series');
  } catch {
    return undefined;
  }
}

async function bundleSeries(placed: PlacedFile[]): Promise<FileRef[]> {
  const uids: (string | undefined)[] = [];
  for (let at = 0; at < placed.length; at += FILES_AT_ONCE)
    uids.push(
      ...(await Promise.all(
        placed.slice(at, at + FILES_AT_ONCE).map(([, file]) => seriesOf(file)),
      )),
    );
  const series = group(placed.keys(), (at) => uids[at] || at);
  return [...series.values()].map((indices) => {
    const members = indices.map((at) => placed[at]);
    const [[path, main]] = members;
    if (members.length === 1) return main;
    const isAloneInFolder = placed.every(
      ([other], at) =>
        folderOf(other) !== folderOf(path) || !uids[at] || uids[at] === uids[indices[0]],
    );
    return {
      name: (isAloneInFolder && nameOf(folderOf(path))) || main.name,
      main,
      members: new Map(members),
    };
  });
}

/** A file that cannot be read is left for its own error. */
async function listNamedFiles(file: SingleFile): Promise<string[]> {
  try {
    const source = await openSource(file);
    if (!isTiff(await source.read(0, 4)))
      return listOmeFiles(new TextDecoder().decode(await source.read(0, MOST_XML_BYTES)));
    const { readDirectories } = await import('./tiff/directories');
    return listOmeFiles((await readDirectories(source).next()).value.description);
  } catch {
    return [];
  }
}

/** The files of one OME-TIFF name each other, or a companion that names them all. They are taken out of `all`. */
async function takeOmeSets(all: Map<string, SingleFile>): Promise<FileBundle[]> {
  const bundles: FileBundle[] = [];
  const listBeside = async (path: string): Promise<string[]> =>
    (await listNamedFiles(all.get(path) as SingleFile))
      .map((name) => folderOf(path) + name)
      .filter((other) => all.has(other));
  for (const path of [...all.keys()].filter((each) => MAY_BE_OME.test(each)).sort()) {
    if (!all.has(path)) continue;
    const named = await listBeside(path);
    const throughCompanion =
      named.length === 1 && named[0] !== path ? await listBeside(named[0]) : [];
    const paths = new Set([...named, ...throughCompanion]);
    // A renamed copy names the file that it was made from, and not itself.
    if (!paths.has(path) && !path.endsWith('.ome')) continue;
    if (paths.add(path).size < 2) continue;
    const members = [...paths].map(
      (each) => [each.slice(folderOf(path).length), all.get(each) as SingleFile] as const,
    );
    bundles.push({
      name: nameOf(path),
      main: all.get(path) as SingleFile,
      members: new Map(members),
    });
    for (const each of paths) all.delete(each);
  }
  return bundles;
}

export async function bundleFiles(placed: PlacedFile[]): Promise<FileRef[]> {
  if (placed.length === 1) return [placed[0][1]];
  const all = new Map(placed);
  const bundles: FileBundle[] = [];
  // The shallowest first, since a Zarr has groups inside it.
  for (const [path, main] of placed.toSorted(
    ([a], [b]) => a.split('/').length - b.split('/').length,
  )) {
    const found = all.has(path)
      ? [zarr, withFolder, miraxFolder, arrays, withPartners]
          .map((rule) => rule(path, all))
          .find(Boolean)
      : undefined;
    if (!found) continue;
    bundles.push({
      name: found.name,
      main,
      members: new Map(found.members.map(([key, member]) => [key, all.get(member) as SingleFile])),
    });
    for (const [, member] of [['', path], ...found.members])
      if (nameOf(member) !== SLIDEFLOW_CONFIG) all.delete(member);
  }
  bundles.push(...(await takeOmeSets(all)));
  const loose = [...all].filter(
    ([path]) =>
      !nameOf(path).startsWith('.') && !['DICOMDIR', SLIDEFLOW_CONFIG].includes(nameOf(path)),
  );
  return [...bundles, ...(await bundleSeries(loose))];
}
