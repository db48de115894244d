/** The inputs in a folder that `run` is given. */

import { relative, sep } from 'node:path';
import { findMppColumn, guessColumns } from '../cohort/columns';
import { isNamedAsSlide } from '../cohort/file-names';
import { matchLabels } from '../cohort/labels';
import type { FileRef } from '../slide/file-ref';
import { byName } from '../slide/names';
import { fileTasks } from '../workers/calls/files';
import { recogniseAll } from '../workers/survey';
import { listPaths, openLoose } from './inputs';

/** By the file's place, from any table that has a column of them. */
async function readPixelSizes(
  tables: FileRef[],
  names: string[],
): Promise<{ sizes: Map<string, number>; used: FileRef[] }> {
  const sizes = new Map<string, number>();
  const used: FileRef[] = [];
  for (const file of tables) {
    const table = await fileTasks.readTable(file).catch(() => undefined);
    if (!table || findMppColumn(table.content) < 0) continue;
    used.push(file);
    const { pixelSizes = [] } = matchLabels(
      table.content,
      guessColumns(table.content, names),
      names,
    );
    for (const [name, mpp] of pixelSizes) sizes.set(name, mpp);
  }
  return { sizes, used };
}

export interface Listed {
  /** In the folder. */
  place: string;
  /** From a table in it. */
  mpp?: number;
}

/** A damaged slide is among them, so that it is reported. There are none if the folder is one slide itself. */
export async function listFolder(folder: string): Promise<{ inputs: Listed[]; read: FileRef[] }> {
  const files = await openLoose(folder);
  const kinds = await recogniseAll(files);
  const inputs = byName(
    files.filter(({ name }, at) =>
      kinds[at] instanceof Error
        ? isNamedAsSlide(name)
        : kinds[at] === 'slide' || kinds[at] === 'features',
    ),
  );
  const isOneSlide = inputs.length === 1 && (files.length === 1 || 'members' in inputs[0]);
  if (isOneSlide) return { inputs: [], read: inputs };
  const places = inputs.map((file) => findPlace(file, folder));
  const { sizes, used } = await readPixelSizes(
    files.filter((_, at) => kinds[at] === 'table'),
    places,
  );
  return {
    inputs: places.map((place) => ({ place, mpp: sizes.get(place) })),
    read: [...inputs, ...used],
  };
}

/** Of its main file or, if it is named for a folder, of that. */
function findPlace(file: FileRef, folder: string): string {
  const parts = relative(folder, listPaths(file)[0]).split(sep);
  return parts.slice(0, parts.lastIndexOf(file.name) + 1 || undefined).join('/');
}
