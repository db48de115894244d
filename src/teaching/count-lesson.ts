/**
 * A lesson on a counted immunostain. It begins from the network's answer, and does not replace it:
 * marks of positive and negative move the threshold, and marks of what is no tumour spread to like cells.
 */

import { bisectLeft, greatest, least, range, sum } from 'd3-array';
import { sigmoid } from '../mil/prediction';
import { addScaled, dot } from '../nn/linear-algebra';
import type { Tensor } from '../nn/network';
import { isCounted, type Kind, NOT_TUMOUR, nameCall, readCall } from '../nuclei/calls';
import { listCorrections, withCorrections } from '../nuclei/corrections';
import {
  type Cutoff,
  chooseThreshold,
  classifyDab,
  DAB_COLUMN,
  moveCutoff,
  POSITIVE_COLUMN,
  TUMOUR_COLUMN,
} from '../nuclei/positivity';
import { preferClear } from '../nuclei/shades';
import { columnOf, listClasses, withClasses } from '../objects/columns';
import type { ObjectClass } from '../objects/slide-object';
import { type Example, getRow, type Lesson, listExamples, type Material, thinOut } from './lesson';
import type { Pupil } from './pupil';

/** A mark's class, in the order in which clicks go round. */
export const ANSWERS = { positive: 0, negative: 1, notTumour: 2 };

export const COUNT_LESSON: Lesson = {
  classes: [nameCall('Tumor', 1, {}), nameCall('Tumor', 0, {}), NOT_TUMOUR],
  marks: [],
};

/** How far the network's threshold may be off, in log odds of the index; how blurred it is, in log DAB; and how often a mark has another reason. */
const THRESHOLD = { doubt: 0.5, blur: 0.2, lapse: 0.1, tried: 200 };
/** The same for the log odds of "tumour": what all cells may share, and what features may add. */
const TUMOUR = { sharedDoubt: 0.5, doubt: 2.5, steps: 100, surest: 0.98 };
const OFFERED = 3;

const toLogit = (share: number): number => Math.log(share / (1 - share));
/** The eye tells faint browns apart as well as dark ones. */
const toShade = (dab: number): number => Math.log(Math.max(dab, 0) + 0.02);

export function answerOf(own: ObjectClass | undefined, cutoff: Cutoff): number {
  const call = readCall(own);
  if (!isCounted(call, cutoff)) return ANSWERS.notTumour;
  return call?.isPositive ? ANSWERS.positive : ANSWERS.negative;
}

/** The mean features of the negative cells and of the positive ones. */
function findGroupMeans(features: Tensor, groups: Uint8Array): Float64Array[] {
  const means = range(2).map(() => new Float64Array(features.dims[1]));
  const positives = sum(groups);
  const counts = [groups.length - positives, positives];
  for (const [row, group] of groups.entries())
    addScaled(means[group], getRow(features, row), 1 / counts[group]);
  return means;
}

/**
 * The network's log odds, plus a ridge logistic regression on what the marks say against them. A cell
 * is described by how it differs from others of its colour, or one brown lymphocyte would take all that is brown.
 */
function findTumourLogits(
  { table, features, scaler }: Material,
  examples: Example[],
): Float32Array {
  const logits = columnOf(table, TUMOUR_COLUMN).map((share) =>
    toLogit(Math.min(Math.max(Number.isNaN(share) ? 1 : share, 1 - TUMOUR.surest), TUMOUR.surest)),
  );
  const groups = Uint8Array.from(columnOf(table, POSITIVE_COLUMN), (share) => Number(share >= 0.5));
  const means = findGroupMeans(features, groups);
  const width = features.dims[1];
  const scales = scaler.scale.map((scale) => TUMOUR.doubt / Math.sqrt(width) / scale);
  const rows = examples.map(({ row }) => [
    ...getRow(features, row).map((value, at) => scales[at] * (value - means[groups[row]][at])),
    TUMOUR.sharedDoubt,
  ]);
  const weights = new Float64Array(width + 1);
  const rate = 1 / (1 + sum(rows, (row) => dot(row, row)) / 4);
  for (let step = 0; step < TUMOUR.steps; step++) {
    const slope = weights.map((weight) => -weight);
    for (const [at, { row, classIndex }] of examples.entries()) {
      const chance = sigmoid(logits[row] + dot(rows[at], weights));
      addScaled(slope, rows[at], Number(classIndex !== ANSWERS.notTumour) - chance);
    }
    addScaled(weights, slope, rate);
  }
  const plain = scales.map((scale, at) => scale * weights[at]);
  const biases = means.map((mean) => TUMOUR.sharedDoubt * weights[width] - dot(plain, mean));
  return logits.map(
    (logit, row) => logit + biases[groups[row]] + dot(plain, getRow(features, row)),
  );
}

/** The likeliest threshold, given the network's and the marks. `rising` holds the counted cells' DAB. */
function fitThreshold(
  first: number,
  rising: Float32Array,
  marked: { dab: number; isPositive: boolean }[],
): number {
  const findOdds = (threshold: number): number =>
    toLogit((bisectLeft(rising, threshold) + 1) / (rising.length + 2));
  function weigh(threshold: number): number {
    const moved = ((findOdds(threshold) - findOdds(first)) / THRESHOLD.doubt) ** 2;
    const fit = sum(marked, ({ dab, isPositive }) => {
      const chance = sigmoid(
        ((isPositive ? 1 : -1) * (toShade(dab) - toShade(threshold))) / THRESHOLD.blur,
      );
      return Math.log(THRESHOLD.lapse + chance);
    });
    return fit - (moved + (toShade(threshold) - toShade(first)) ** 2) / 2;
  }
  const tried = range(THRESHOLD.tried).map(
    (at) => Math.ceil(1000 * (at / THRESHOLD.tried) ** 3 + 0.5) / 1000,
  );
  return greatest([first, ...tried], weigh) ?? first;
}

export function learnCount(material: Material, lesson: Lesson, before: Cutoff): Pupil {
  const { table } = material;
  const [dabs, classes] = [columnOf(table, DAB_COLUMN), listClasses(table)];
  const corrections = listCorrections(table);
  const isKept = (row: number): boolean =>
    Boolean(corrections[row]) && corrections[row] !== 'marked';
  const examples = listExamples(table, lesson.marks).filter(({ row }) => !isKept(row));
  const answers = new Map(examples.map(({ row, classIndex }) => [row, classIndex]));
  const seen = thinOut(examples.filter(({ row }) => dabs[row] >= 0));

  const logits = findTumourLogits(material, seen);
  // Nuclei of a network that tells no tumour cells keep their plain names.
  const tumour = table[0]?.measurements.has(TUMOUR_COLUMN) ? 'Tumor' : undefined;
  const kindAt = (row: number): Kind => (logits[row] >= 0 ? tumour : 'Other');
  const open = range(dabs.length).filter((row) => !isKept(row) && !answers.has(row));
  const counted = open.filter((row) => isCounted({ kind: kindAt(row) }, before));
  const marked = seen
    .filter(({ classIndex }) => classIndex !== ANSWERS.notTumour)
    .map(({ row, classIndex }) => ({
      dab: dabs[row],
      isPositive: classIndex === ANSWERS.positive,
    }));
  const isFree = tumour && !before.isFixed;
  const rising = Float32Array.from(counted, (row) => dabs[row]).sort();
  const threshold = isFree
    ? fitThreshold(chooseThreshold(table), rising, marked)
    : before.threshold;
  const cutoff = { ...before, threshold };

  function classAt(row: number): ObjectClass | undefined {
    const answer = answers.get(row);
    if (answer === undefined)
      return isKept(row) ? classes[row] : classifyDab(dabs[row], cutoff, kindAt(row));
    if (answer === ANSWERS.notTumour) return NOT_TUMOUR;
    return nameCall(tumour, Number(answer === ANSWERS.positive), {});
  }
  const noted = withCorrections(withClasses(table, classAt), (row, own) =>
    answers.has(row) ? 'marked' : isKept(row) ? own : undefined,
  );

  const doubts = [
    {
      rows: preferClear(table, counted, OFFERED),
      away: (row: number) => Math.abs(toShade(dabs[row]) - toShade(threshold)),
    },
    { rows: open, away: (row: number) => Math.abs(logits[row]) },
  ];
  const offered: number[] = [];
  for (const turn of range(OFFERED)) {
    // Two of three questions are of the threshold, which moves an index most.
    const isOfTumour = tumour && !before.countsAll && (lesson.marks.length + turn) % 3 === 2;
    const { rows, away } = doubts[isOfTumour ? 1 : 0];
    const best = least(rows, (row) => (offered.includes(row) ? undefined : away(row)));
    if (best !== undefined) offered.push(best);
  }
  return { examples, table: moveCutoff(noted, cutoff, cutoff), cutoff, offered };
}
