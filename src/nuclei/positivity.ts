/** Which nuclei of an immunostain are positive, and what follows from that. */

import { greatest, median, range, sum } from 'd3-array';
import { centreAt, valueAt } from '../objects/chunk';
import { columnOf, withClasses } from '../objects/columns';
import { distance } from '../objects/geometry';
import { indexPositions } from '../objects/positions';
import type { ObjectClass } from '../objects/slide-object';
import { countByClass } from '../objects/statistics';
import type { ObjectTable, Selection } from '../objects/table';
import { allRows } from '../objects/table';
import type { Point } from '../slide/box';
import { histogramOf, otsuThreshold } from '../tissue/otsu';

export const DAB_COLUMN = 'dab';

export interface Cutoff {
  /** Of a nucleus's mean optical density of DAB. */
  threshold: number;
  /** Set to part the positive into 1+, 2+ and 3+. */
  isGraded?: boolean;
}

/** Otsu's method splits even a slide that is all negative or all positive, so it is held within these. */
const THRESHOLDS = { least: 0.1, most: 0.3 };
export const FIRST_CUTOFF: Cutoff = { threshold: 0.2 };
/** From the threshold to 2+, and from there to 3+. */
const GRADE_STEP = 0.2;
export const HOT_SPOT_CELLS = 500;
const MOST_WIDENING = 1.1;
const MOST_TRIED_CENTRES = 3000;

/** By QuPath's names. */
const NEGATIVE: ObjectClass = { name: 'Negative', color: [0, 140, 255] };
const POSITIVE: ObjectClass = { name: 'Positive', color: [255, 40, 40] };
const GRADES: ObjectClass[] = [
  NEGATIVE,
  { name: '1+', color: [255, 215, 0] },
  { name: '2+', color: [255, 140, 0] },
  { name: '3+', color: [255, 40, 40] },
];

const findGrade = (dab: number, threshold: number): number =>
  dab < threshold ? 0 : Math.min(1 + Math.floor((dab - threshold) / GRADE_STEP), 3);

export function classifyDab(dab: number, { threshold, isGraded }: Cutoff): ObjectClass {
  if (isGraded) return GRADES[findGrade(dab, threshold)];
  return dab < threshold ? NEGATIVE : POSITIVE;
}

const isPositive = (own: ObjectClass | undefined): boolean =>
  own !== undefined && [POSITIVE, ...GRADES.slice(1)].some(({ name }) => name === own.name);

/** On square roots, since positive nuclei vary far more than negative ones. */
export function chooseThreshold(table: ObjectTable): number {
  const levels = Uint8Array.from(
    columnOf(table, DAB_COLUMN),
    (dab) => 255 * Math.sqrt(Math.min(Math.max(dab, 0), 1)),
  );
  const found = ((otsuThreshold(histogramOf(levels)) + 1) / 255) ** 2;
  return Math.round(100 * Math.min(Math.max(found, THRESHOLDS.least), THRESHOLDS.most)) / 100;
}

/** A nucleus whose class is not what `before` gave it has been corrected, and stays as it is. */
export function moveCutoff(table: ObjectTable, before: Cutoff, after: Cutoff): ObjectTable {
  const dabs = columnOf(table, DAB_COLUMN);
  const classes = table.flatMap((chunk) =>
    allRows(chunk).map((row) => valueAt(chunk.classes, row)),
  );
  return withClasses(table, (row) =>
    classes[row]?.name === classifyDab(dabs[row], before).name
      ? classifyDab(dabs[row], after)
      : classes[row],
  );
}

export interface Positivity {
  positive: number;
  /** Nuclei that the user has given another class, such as stroma, do not count. */
  total: number;
  /** From 0 to 300. */
  hScore: number;
}

export function measurePositivity(nuclei: Selection, { threshold }: Cutoff): Positivity {
  const counts = countByClass(nuclei);
  const positive = sum(counts, (each) => (isPositive(each.class) ? each.count : 0));
  const total =
    positive + sum(counts, (each) => (each.class?.name === NEGATIVE.name ? each.count : 0));
  const grades = sum(nuclei, ([chunk, rows]) =>
    sum(rows, (row) => {
      const own = valueAt(chunk.classes, row);
      const named = GRADES.findIndex(({ name }) => name === own?.name);
      if (named >= 0 || !isPositive(own)) return Math.max(named, 0);
      return Math.max(findGrade(chunk.measurements.get(DAB_COLUMN)?.[row] ?? 0, threshold), 1);
    }),
  );
  return { positive, total, hScore: (100 * grades) / total };
}

/** Of the circles around `centres`, or else around positive nuclei, that just hold 500 cells: the one with most positive. */
export function findHotSpot(
  nuclei: Selection,
  centres?: Point[],
): { centre: Point; radius: number } | null {
  const cells = [...nuclei]
    .flatMap(([chunk, rows]) =>
      rows.map((row) => ({ at: centreAt(chunk, row), own: valueAt(chunk.classes, row) })),
    )
    .filter(({ own }) => isPositive(own) || own?.name === NEGATIVE.name)
    .map(({ at, own }) => ({ at, isPositive: isPositive(own) }));
  if (cells.length < HOT_SPOT_CELLS) return null;
  const index = indexPositions(Float64Array.from(cells.flatMap(({ at }) => at)));
  const positives = cells.filter((cell) => cell.isPositive);
  const tried =
    centres ??
    range(0, positives.length, Math.ceil(positives.length / MOST_TRIED_CENTRES)).map(
      (at) => positives[at].at,
    );
  const circles = tried.map((centre) => {
    const near = index.neighbors(...centre, HOT_SPOT_CELLS);
    const count = sum(near, (at) => Number(cells[at].isPositive));
    return { centre, count, radius: distance(centre, cells[near[near.length - 1]].at) };
  });
  // A circle at the tissue's edge is half empty, and so no spot.
  const widest = MOST_WIDENING * (median(circles, ({ radius }) => radius) ?? 0);
  return (
    greatest(
      circles.filter(({ radius }) => radius <= widest),
      ({ count }) => count,
    ) ?? null
  );
}
