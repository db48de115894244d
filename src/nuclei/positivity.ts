/**
 * Which nuclei of an immunostain are positive, and what follows from that. The network sets the
 * first threshold, and the threshold then calls each nucleus: one number explains every call, and
 * can be moved, kept and fixed for a study.
 */

import { greatest, median, quantile, range, sum } from 'd3-array';
import { centreAt, valueAt } from '../objects/chunk';
import { columnOf, listClasses, withClasses } from '../objects/columns';
import { distance } from '../objects/geometry';
import { indexPositions } from '../objects/positions';
import type { ObjectClass } from '../objects/slide-object';
import type { ObjectTable, Selection } from '../objects/table';
import { type Box, boxAt, encloses, grow, type Point } from '../slide/box';
import { histogramOf, otsuThreshold } from '../tissue/otsu';
import { isCounted, type Kind, type Naming, nameCall, readCall } from './calls';
import { listCorrections, withCorrections } from './corrections';

export const DAB_COLUMN = 'dab';
/** These three come only from a network for immunostains. */
export const DAB_AROUND_COLUMN = 'dab_around';
export const POSITIVE_COLUMN = 'positive_probability';
export const TUMOUR_COLUMN = 'tumour_probability';

export interface Cutoff extends Naming {
  /** Of a nucleus's mean optical density of DAB. */
  threshold: number;
  /** Set if the user chose the threshold, so that nothing else moves it. */
  isFixed?: boolean;
  /** What it was before a study fixed it. */
  ownThreshold?: number;
}

export const THRESHOLD_RANGE = { min: 0.001, max: 2 };
/** Otsu's method splits even a slide that is all negative or all positive, so it is held within these. */
const OTSU_RANGE = { least: 0.1, most: 0.3 };
/** Less than this is the counterstain's own, whatever a network says. */
const FAINTEST_DAB = 0.005;
/** Where the positive nuclei are nearly black, a grey one has only the stain's background. */
const BACKGROUND = { shareOfStrong: 0.18, strongQuantile: 0.75 };
export const FIRST_CUTOFF: Cutoff = { threshold: 0.2 };
/** From the threshold to 2+, and from there to 3+. */
const GRADE_STEP = 0.2;
export const HOT_SPOT_CELLS = 500;
const MOST_WIDENING = 1.1;
const MOST_TRIED_CENTRES = 3000;

/** A cell that the user added has no DAB. */
const findGrade = (dab: number, threshold: number): number =>
  dab >= threshold ? Math.min(1 + Math.floor((dab - threshold) / GRADE_STEP), 3) : 0;

export const classifyDab = (dab: number, cutoff: Cutoff, kind?: Kind): ObjectClass =>
  nameCall(kind, findGrade(dab, cutoff.threshold), cutoff);

/** On square roots, since positive nuclei vary far more than negative ones. */
function splitByOtsu(dabs: Float32Array): number {
  const levels = Uint8Array.from(dabs, (dab) => 255 * Math.sqrt(Math.min(Math.max(dab, 0), 1)));
  const found = ((otsuThreshold(histogramOf(levels)) + 1) / 255) ** 2;
  return Math.round(100 * Math.min(Math.max(found, OTSU_RANGE.least), OTSU_RANGE.most)) / 100;
}

/** The threshold that leaves as many tumour cells positive as the network calls so, less those that have only background. */
export function chooseThreshold(table: ObjectTable): number {
  const [dabs, positives, tumours] = [DAB_COLUMN, POSITIVE_COLUMN, TUMOUR_COLUMN].map((name) =>
    columnOf(table, name),
  );
  const judged = range(dabs.length).filter((row) => positives[row] >= 0);
  if (judged.length === 0) return splitByOtsu(dabs);
  const ofTumour = judged.filter((row) => tumours[row] >= 0.5);
  const rows = ofTumour.length > 0 ? ofTumour : judged;
  const rising = Float32Array.from(rows, (row) => dabs[row]).sort();
  const negatives = sum(rows, (row) => Number(positives[row] < 0.5));
  const darkestNegative = rising[negatives - 1] ?? 0;
  const faintestPositive = rising[negatives] ?? darkestNegative + GRADE_STEP;
  const strong = quantile(rising.subarray(negatives), BACKGROUND.strongQuantile) ?? 0;
  const floor = Math.max(BACKGROUND.shareOfStrong * strong, FAINTEST_DAB);
  const between = Math.max((darkestNegative + faintestPositive) / 2, floor);
  return Math.min(Math.round(1000 * between) / 1000, THRESHOLD_RANGE.max);
}

/**
 * A corrected nucleus stays positive or negative. A plain "Positive" or "Negative" that is not what
 * `before` gave was corrected where that was not noted, and is noted now.
 */
export function moveCutoff(table: ObjectTable, before: Cutoff, after: Cutoff): ObjectTable {
  const [dabs, classes] = [columnOf(table, DAB_COLUMN), listClasses(table)];
  const differs = (row: number): boolean =>
    !readCall(classes[row])?.kind && classes[row]?.name !== classifyDab(dabs[row], before).name;
  const noted = withCorrections(table, (row, own) => own ?? (differs(row) ? 'by hand' : undefined));
  const corrections = listCorrections(noted);
  return withClasses(noted, (row) => {
    const call = readCall(classes[row]);
    if (!call) return classes[row];
    if (!corrections[row]) return classifyDab(dabs[row], after, call.kind);
    const grade = call.grade ?? Math.max(findGrade(dabs[row], after.threshold), 1);
    return nameCall(call.kind, grade, after);
  });
}

export interface Positivity {
  positive: number;
  /** Nuclei that the user has given another class, such as stroma, do not count. */
  total: number;
  /** From 0 to 300. */
  hScore: number;
}

/** Of other cells too, unless `countsAll` is false. */
export function measurePositivity(
  nuclei: Selection,
  { threshold }: Cutoff,
  countsAll = true,
): Positivity {
  let [positive, total, grades] = [0, 0, 0];
  for (const [chunk, rows] of nuclei) {
    const calls = [undefined, ...chunk.classes.values].map(readCall);
    const dabs = chunk.measurements.get(DAB_COLUMN);
    for (const row of rows) {
      const call = calls[chunk.classes.codes[row]];
      if (!call || !isCounted(call, { countsAll })) continue;
      total++;
      positive += Number(call.isPositive);
      grades += call.grade ?? Math.max(findGrade(dabs?.[row] ?? 0, threshold), 1);
    }
  }
  return { positive, total, hScore: (100 * grades) / total };
}

/**
 * Of the circles around `centres`, or else around positive nuclei, that just hold 500 cells: the one
 * with most positive. If any lies `within` that box, it does too.
 */
export function findHotSpot(
  nuclei: Selection,
  centres?: Point[],
  naming: Naming = {},
  within?: Box,
): { centre: Point; radius: number } | null {
  const cells = [...nuclei]
    .flatMap(([chunk, rows]) =>
      rows.map((row) => ({
        at: centreAt(chunk, row),
        call: readCall(valueAt(chunk.classes, row)),
      })),
    )
    .filter(({ call }) => isCounted(call, naming))
    .map(({ at, call }) => ({ at, isPositive: call?.isPositive }));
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
  const compact = circles.filter(({ radius }) => radius <= widest);
  const inside = compact.filter(
    ({ centre, radius }) => within && encloses(within, grow(boxAt(centre), radius)),
  );
  return greatest(inside.length > 0 ? inside : compact, ({ count }) => count) ?? null;
}
