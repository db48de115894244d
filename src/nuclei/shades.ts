/** Nuclei to show to a user who is to judge how brown is brown enough. */

import { bisectLeft, median, range } from 'd3-array';
import { columnOf } from '../objects/columns';
import { findRow, type ObjectRef, type ObjectTable } from '../objects/table';
import { DAB_AROUND_COLUMN, DAB_COLUMN, TUMOUR_COLUMN } from './positivity';

const SHADES = 12;
const FAINTEST = 0.01;
/** Nobody doubts a nucleus that is darker. */
const DARKEST = 0.5;
/** Of the usual nucleus' area, and in DAB over its own. */
const CLEAR = { leastArea: 0.7, mostAround: 0.02 };

/** Those of `rows` that are no sliver and have no brown around them, unless fewer than `least` are so. */
export function preferClear(table: ObjectTable, rows: number[], least: number): number[] {
  const [areas, dabs, arounds] = ['area', DAB_COLUMN, DAB_AROUND_COLUMN].map((name) =>
    columnOf(table, name),
  );
  const leastArea = CLEAR.leastArea * (median(areas) ?? 0);
  const clear = rows.filter(
    (row) => areas[row] >= leastArea && !(arounds[row] > dabs[row] + CLEAR.mostAround),
  );
  return clear.length >= least ? clear : rows;
}

/** Up to twelve tumour cells whose DAB rises in even ratios. No threshold changes them. */
export function listShades(table: ObjectTable): ObjectRef[] {
  const [dabs, tumours] = [DAB_COLUMN, TUMOUR_COLUMN].map((name) => columnOf(table, name));
  const measured = range(dabs.length).filter((row) => !Number.isNaN(dabs[row]));
  const ofTumour = measured.filter((row) => tumours[row] >= 0.5);
  const candidates = preferClear(table, ofTumour.length >= SHADES ? ofTumour : measured, SHADES);
  const rising = Float32Array.from(candidates, (row) => dabs[row]).sort();
  if (rising.length === 0) return [];
  const first = Math.max(rising[Math.floor(rising.length / 10)], FAINTEST);
  const last = Math.min(rising[rising.length - 1], Math.max(DARKEST, 2 * first));
  const chosen = range(SHADES).map((step) => {
    const wanted = first * (Math.max(last, first) / first) ** (step / (SHADES - 1));
    return rising[Math.min(bisectLeft(rising, wanted), rising.length - 1)];
  });
  return [...new Set(chosen)].map((dab) =>
    findRow(table, candidates.find((row) => dabs[row] === dab) ?? 0),
  );
}
