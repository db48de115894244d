import type { ObjectClass } from './slide-object';
import { countObjects, type ObjectRef, type ObjectTable, type Selection } from './table';

export type Range = readonly [low: number, high: number];

export interface ClassCount {
  /** Undefined for objects with no class. */
  class: ObjectClass | undefined;
  count: number;
}

export function countByClass(selection: Selection): ClassCount[] {
  const counts = new Map<string | undefined, ClassCount>();
  for (const [chunk, rows] of selection) {
    const byCode = new Uint32Array(chunk.classes.values.length + 1);
    for (const row of rows) byCode[chunk.classes.codes[row]]++;
    byCode.forEach((count, code) => {
      const found: ObjectClass | undefined = chunk.classes.values[code - 1];
      const before = counts.get(found?.name)?.count ?? 0;
      if (count > 0) counts.set(found?.name, { class: found, count: before + count });
    });
  }
  return [...counts.values()];
}

const SAMPLE_SIZE = 20_000;

/**
 * The values between which a colour map should run. Clipping `tail` at each end keeps a few
 * outliers from flattening it; a large table is sampled evenly.
 */
export function rangeOf(table: ObjectTable, measurement: string, tail = 0.01): Range {
  const stride = Math.ceil(countObjects(table) / SAMPLE_SIZE);
  const sample: number[] = [];
  for (const chunk of table) {
    const column = chunk.measurements.get(measurement) ?? [];
    for (let row = 0; row < column.length; row += stride) {
      if (!Number.isNaN(column[row])) sample.push(column[row]);
    }
  }
  if (sample.length === 0) return [0, 1];
  const sorted = Float64Array.from(sample).sort();
  const clipped = Math.floor(tail * sorted.length);
  return [sorted[clipped], sorted[sorted.length - 1 - clipped]];
}

/** Where a value lies in a range, from 0 to 1. */
export function shareOf(value: number, [low, high]: Range): number {
  return high > low ? Math.min(Math.max((value - low) / (high - low), 0), 1) : 0.5;
}

/** Values outside the range count in the first or last bin. */
export function histogram(
  selection: Selection,
  measurement: string,
  range: Range,
  bins: number,
): number[] {
  const counts = new Array<number>(bins).fill(0);
  for (const [chunk, rows] of selection) {
    const column = chunk.measurements.get(measurement);
    if (!column) continue;
    for (const row of rows) {
      if (Number.isNaN(column[row])) continue;
      counts[Math.min(Math.floor(shareOf(column[row], range) * bins), bins - 1)]++;
    }
  }
  return counts;
}

/** The objects that have a measurement, from its highest value down. */
export function rankBy(table: ObjectTable, measurement: string): (ObjectRef & { value: number })[] {
  return table
    .flatMap((chunk) =>
      Array.from(chunk.measurements.get(measurement) ?? [], (value, row) => ({
        chunk,
        row,
        value,
      })),
    )
    .filter(({ value }) => !Number.isNaN(value))
    .sort((a, b) => b.value - a.value);
}

export const valueAtShare = (share: number, [low, high]: Range): number =>
  low + share * (high - low);
