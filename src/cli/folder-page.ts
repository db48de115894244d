/** The inputs in a folder that `run` is given. */

import { findMppColumn, guessColumns } from '../cohort/columns';
import { isNamedAsSlide } from '../cohort/file-names';
import { matchLabels } from '../cohort/labels';
import { mainOf } from '../slide/byte-source';
import type { FileRef } from '../slide/file-ref';
import { byName } from '../slide/names';
import { recogniseAll } from '../workers/survey';
import { inWorker } from '../workers/tasks';
import { placedFiles } from './given-files';

/** By the file's place, from any table that has a column of them. */
async function readPixelSizes(tables: FileRef[], names: string[]): Promise<Map<string, number>> {
  const sizes = new Map<string, number>();
  for (const file of tables) {
    const table = await inWorker((api) => api.readTable(file)).catch(() => undefined);
    if (!table || findMppColumn(table.content) < 0) continue;
    const { pixelSizes = [] } = matchLabels(
      table.content,
      guessColumns(table.content, names),
      names,
    );
    for (const [name, mpp] of pixelSizes) sizes.set(name, mpp);
  }
  return sizes;
}

/** Each by its place in the folder. A damaged slide is among them, so that it is reported. None if the folder is one slide itself. */
export async function listFolder(): Promise<{ place: string; mpp?: number }[]> {
  const [placed] = placedFiles();
  const files = await inWorker((api) => api.bundleFiles(placed));
  const kinds = await recogniseAll(files);
  const inputs = byName(
    files.filter(({ name }, at) =>
      kinds[at] instanceof Error
        ? isNamedAsSlide(name)
        : kinds[at] === 'slide' || kinds[at] === 'features',
    ),
  );
  const isOneSlide = inputs.length === 1 && (files.length === 1 || 'members' in inputs[0]);
  if (isOneSlide) return [];
  const places = inputs.map((file) => findPlace(file, placed));
  const tables = files.filter((_, at) => kinds[at] === 'table');
  const sizes = await readPixelSizes(tables, places);
  return places.map((place) => ({ place, mpp: sizes.get(place) }));
}

/** Of its main file or, if it is named for a folder, of that. A worker returns copies, which are known by name, size and date. */
function findPlace(file: FileRef, placed: (readonly [place: string, file: File])[]): string {
  const main = mainOf(file) as File;
  const isMain = ({ name, size, lastModified }: File): boolean =>
    name === main.name && size === main.size && lastModified === main.lastModified;
  const places = placed
    .filter(([, each]) => isMain(each))
    .map(([place]) => place.split('/').slice(1));
  const parts = places.find((each) => each.includes(file.name)) ?? places[0];
  return parts.slice(0, parts.lastIndexOf(file.name) + 1 || undefined).join('/');
}
