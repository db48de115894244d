/** CLAM's splits: columns train, val and test that list slides, or that hold True or False beside each slide's name. */

import { isMissing, type TableFile } from '../objects/tables/table-file';
import { type Part, parsePart } from './cells';

export interface SplitFile {
  name: string;
  parts: [slide: string, part: Part][];
}

/** Undefined for any other table. */
export function readSplitFile(name: string, { columns, rows }: TableFile): SplitFile | undefined {
  const named = columns.flatMap((header, column) => {
    const part = parsePart(header);
    return part ? [{ part, column }] : [];
  });
  if (named.length < 2 || columns.length > named.length + 1) return undefined;
  const slides = columns.findIndex((header) => !parsePart(header));
  const parts = rows.flatMap((cells) =>
    named.flatMap(({ part, column }): SplitFile['parts'] => {
      const cell = cells[column];
      if (isMissing(cell) || /^false$/i.test(cell)) return [];
      // pandas writes whole numbers with a fraction where a column ends early.
      return [[/^true$/i.test(cell) ? cells[slides] : cell.replace(/^(\d+)\.0$/, '$1'), part]];
    }),
  );
  return { name, parts };
}
