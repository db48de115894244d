import { range } from 'd3-array';
import { columnOf } from '../objects/columns';
import { findRow, type ObjectRef, type ObjectTable } from '../objects/table';
import { DAB_COLUMN, TUMOUR_COLUMN } from './positivity';

const SHADES = 12;
const FAINTEST = 0.004;
/** Nobody doubts a nucleus that is darker. */
const DARKEST = 0.5;

/** Up to twelve tumour cells whose DAB rises in even ratios, from about the usual faint one. No threshold changes them. */
export function listShades(table: ObjectTable): ObjectRef[] {
  const [dabs, tumours] = [DAB_COLUMN, TUMOUR_COLUMN].map((name) => columnOf(table, name));
  const measured = range(dabs.length).filter((row) => !Number.isNaN(dabs[row]));
  const ofTumour = measured.filter((row) => tumours[row] >= 0.5);
  const rows = ofTumour.length >= SHADES ? ofTumour : measured;
  const rising = Float32Array.from(rows, (row) => dabs[row]).sort();
  if (rising.length === 0) return [];
  const first = Math.max(rising[Math.floor(rising.length / 10)], FAINTEST);
  const last = Math.min(rising[rising.length - 1], Math.max(DARKEST, 2 * first));
  const chosen = range(SHADES).map((step) => {
    const wanted = first * (Math.max(last, first) / first) ** (step / (SHADES - 1));
    return rising.find((dab) => dab >= wanted) ?? rising[rising.length - 1];
  });
  return [...new Set(chosen)].map((dab) =>
    findRow(table, rows.find((row) => dabs[row] === dab) ?? 0),
  );
}
