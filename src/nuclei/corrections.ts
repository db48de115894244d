/** What the user has said of a nucleus is noted on it, so it is stored, exported and undone with it. */

import { sum } from 'd3-array';
import { type Chunk, valueAt } from '../objects/chunk';
import { encode } from '../objects/chunk-builder';
import { listClasses, mapChunks, withClasses } from '../objects/columns';
import { reclassify, withColumns } from '../objects/edit';
import type { ObjectClass } from '../objects/slide-object';
import { allRows, type ObjectTable, type Selection } from '../objects/table';

export const CORRECTION = 'correction';

/** `marked` is by a lesson, whose marks say it again each time that it learns. */
export type Correction = 'by hand' | 'added' | 'marked';

export const correctionAt = (chunk: Chunk, row: number): Correction | undefined =>
  valueAt(chunk.texts.get(CORRECTION), row) as Correction | undefined;

export const listCorrections = (table: ObjectTable): (Correction | undefined)[] =>
  table.flatMap((chunk) => allRows(chunk).map((row) => correctionAt(chunk, row)));

export const hasCorrections = (table: ObjectTable): boolean =>
  table.some(({ texts }) => texts.has(CORRECTION));

export const countCorrected = (nuclei: Selection): number =>
  sum(nuclei, ([chunk, rows]) =>
    hasCorrections([chunk]) ? sum(rows, (row) => Number(Boolean(correctionAt(chunk, row)))) : 0,
  );

/** `row` is counted through the whole table. */
export function withCorrections(
  table: ObjectTable,
  change: (row: number, before: Correction | undefined) => Correction | undefined,
): ObjectTable {
  return mapChunks(table, (chunk, first) => {
    const column = allRows(chunk).map((row) => change(first + row, correctionAt(chunk, row)));
    if (column.every((value, row) => value === correctionAt(chunk, row))) return chunk;
    const texts = new Map(chunk.texts).set(CORRECTION, encode(column));
    if (!column.some(Boolean)) texts.delete(CORRECTION);
    return withColumns(chunk, { texts });
  });
}

/** `table`, in which corrected nuclei have the class that they have in `before`. */
export function keepCorrected(table: ObjectTable, before: ObjectTable): ObjectTable {
  if (!hasCorrections(before)) return table;
  const [fresh, kept, corrections] = [
    listClasses(table),
    listClasses(before),
    listCorrections(before),
  ];
  return withClasses(table, (row) => (corrections[row] ? kept : fresh)[row]);
}

/** Gives the selected nuclei a class, as the user's word. */
export function correct(table: ObjectTable, nuclei: Selection, to?: ObjectClass): ObjectTable {
  return reclassify(table, nuclei, to).flatMap((chunk, at) => {
    const rows = new Set(nuclei.get(table[at]));
    if (rows.size === 0) return chunk;
    return withCorrections([chunk], (row, own) => (rows.has(row) ? 'by hand' : own));
  });
}
