import { range, sum } from 'd3-array';
import type { Forward } from '../../mil/head';
import { linear } from '../../mil/layers/basic';
import type { HeadOutputs } from '../../mil/layers/head-outputs';
import { sizeOf, type Value } from '../../nn/graph/graph';
import { rowsOf, type Tensor } from '../../nn/network';
import type { Truth } from '../folds';

/** The share of CLAM's loss that is the bag's, and how many instances it takes from each end. */
const CLAM = { bagShare: 0.7, sampled: 8 };

/** `logits` is [n, C], or [n, 1] for two classes. The mean over the rows. */
export function crossEntropy(logits: Value, labels: number[]): Value {
  const both = logits.size(1) === 1 ? logits.pad(1, 1, 0) : logits;
  const picks = new Float32Array(sizeOf(both.shape));
  for (const [row, label] of labels.entries())
    picks[row * both.size(1) + label] = -1 / labels.length;
  return both
    .logSoftmax()
    .mul(both.graph.constant(picks, both.shape))
    .reduce('Sum', 1)
    .reduce('Sum', 0);
}

/**
 * CLAM's own class must tell its most attended instances from its least. Among subtypes, each other
 * class must also reject its own most attended. `attention` has the scores of this same pass.
 */
export function clamLoss({ outputs, weights }: Forward, attention: Tensor, label: number): Value {
  const { logits, embedded } = outputs as Required<HeadOutputs>;
  const branches = rowsOf(attention);
  const count = Math.max(Math.min(CLAM.sampled, embedded.size(0) >> 1), 1);
  const classes = sizeOf(logits.shape);
  const termOf = (target: number): Value => {
    const scores = branches[target] ?? branches[0];
    const ranked = range(scores.length).sort((a, b) => scores[b] - scores[a]);
    const rows = [...ranked.slice(0, count), ...(target === label ? ranked.slice(-count) : [])];
    const chosen = embedded.indexSelect(0, embedded.graph.constant(Int32Array.from(rows)));
    return crossEntropy(
      linear(chosen, weights.under(`instance_classifiers.${target}`)),
      rows.map((_, at) => Number(target === label && at < count)),
    );
  };
  const terms = (classes > 2 ? range(classes) : [label]).map(termOf);
  const ofInstances = terms.reduce((a, b) => a.add(b)).mul((1 - CLAM.bagShare) / terms.length);
  return crossEntropy(logits.reshape(1, -1), [label]).mul(CLAM.bagShare).add(ofInstances);
}

/** SlideGraph's: the mean, over all pairs of a positive and a negative, of how far the first is from leading by 1. */
export function rankingLoss(
  scores: number[],
  labels: number[],
): { loss: number; slopes: number[] } {
  const [positives, negatives] = [1, 0].map((side) =>
    range(scores.length).filter((at) => labels[at] === side),
  );
  const pairs = positives.flatMap((high) => negatives.map((low) => [high, low]));
  const slopes = scores.map(() => 0);
  const shortfalls = pairs.map(([high, low]) => Math.max(1 - (scores[high] - scores[low]), 0));
  for (const [high, low] of pairs.filter((_, at) => shortfalls[at] > 0)) {
    slopes[high] -= 1 / pairs.length;
    slopes[low] += 1 / pairs.length;
  }
  return { loss: shortfalls.reduce((a, b) => a + b, 0) / pairs.length, slopes };
}

/** A loss of one score for each case, and its slope by each. */
export type NumericLoss = (scores: number[], truths: Truth[]) => { loss: number; slopes: number[] };

export const squaredLoss: NumericLoss = (scores, truths) => {
  const errors = scores.map((score, at) => score - truths[at].value);
  return {
    loss: sum(errors, (error) => error ** 2) / 2 / errors.length,
    slopes: errors.map((error) => error / errors.length),
  };
};
