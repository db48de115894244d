/**
 * Two tiles both report a nucleus on their border, and one copy is dropped. They place it slightly
 * differently, so strict ownership would lose or double it.
 */

import { boundsAt, type Chunk, centreAt, geometryAt, rowsNear } from '../objects/chunk';
import { remove } from '../objects/edit';
import { locate } from '../objects/predicates';
import type { ObjectTable } from '../objects/table';
import { grow, meets } from '../slide/box';

/** A new tile's nuclei, less those that the table has already: where one holds the other's centre. */
export function withoutDoubles(incoming: Chunk, table: ObjectTable): ObjectTable {
  const nearby = table.filter((chunk) => meets(chunk.bounds, incoming.bounds));
  const holds = (chunk: Chunk, row: number, other: Chunk, otherRow: number): boolean =>
    locate(centreAt(other, otherRow), geometryAt(chunk, row)) !== 'outside';
  const doubles = nearby.flatMap((chunk) =>
    rowsNear(incoming, grow(chunk.bounds, 1)).filter((row) =>
      rowsNear(chunk, boundsAt(incoming, row)).some(
        (known) => holds(chunk, known, incoming, row) || holds(incoming, row, chunk, known),
      ),
    ),
  );
  return remove([incoming], new Map([[incoming, [...new Set(doubles)]]]));
}
