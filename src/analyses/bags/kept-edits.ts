/** A resumed heatmap scores all its patches anew. What the user did to them meanwhile is kept. */

import { type Chunk, centreAt } from '../../objects/chunk';
import { extract, patch, remove } from '../../objects/edit';
import { centroidOf } from '../../objects/geometry';
import { query } from '../../objects/query';
import { holdsOnly, type ObjectTable, objectsOf, type Selection } from '../../objects/table';
import type { Point } from '../../slide/box';
import type { Layer } from '../../storage/work';

const keyPlace = ([x, y]: Point): string => `${Math.round(x)},${Math.round(y)}`;

function selectByPlace(table: ObjectTable, isChosen: (place: string) => boolean): Selection {
  return query(table, { filter: (chunk) => (row) => isChosen(keyPlace(centreAt(chunk, row))) });
}

/** The layer's `deletedPatches`, once `objects` are deleted too. */
export function listDeletedPatches(
  { run, table, deletedPatches = [] }: Layer,
  objects: Selection,
): Point[] | undefined {
  if (!run || run.isComplete || !holdsOnly(table, 'tile')) return undefined;
  const centres = [...objects].flatMap(([chunk, rows]) => rows.map((row) => centreAt(chunk, row)));
  return [...deletedPatches, ...centres];
}

/** Gives the function that joins the job's table with the layer's edits. */
export function keepEdits(
  stopped: Layer,
): (table: ObjectTable, isComplete: boolean) => ObjectTable {
  if (!stopped.deletedPatches && !(stopped.isEdited && holdsOnly(stopped.table, 'tile')))
    return (table) => table;
  const kept = new Map(
    [...objectsOf(stopped.table)].map((tile) => [keyPlace(centroidOf(tile.geometry)), tile]),
  );
  // A deletion may have been undone.
  const deleted = new Set(
    stopped.deletedPatches?.map(keyPlace).filter((place) => !kept.has(place)),
  );
  const isNew = (place: string): boolean => !kept.has(place) && !deleted.has(place);
  const newParts = new WeakMap<Chunk, ObjectTable>();
  function takeNew(chunk: Chunk): ObjectTable {
    const part = newParts.get(chunk) ?? extract(selectByPlace([chunk], isNew));
    newParts.set(chunk, part);
    return part;
  }

  return (table, isComplete) => {
    if (!isComplete) return [...stopped.table, ...table.flatMap(takeNew)];
    const left = remove(
      table,
      selectByPlace(table, (place) => deleted.has(place)),
    );
    return patch(
      left,
      selectByPlace(left, (place) => kept.has(place)),
      (tile) => {
        const before = kept.get(keyPlace(centroidOf(tile.geometry)));
        return { ...tile, class: before?.class, texts: before?.texts };
      },
    );
  };
}
