/** CellMIL's Head4Type: one attention head for each type of cell, which sees the cells of that type alone. */

import { sum } from 'd3-array';
import type { Weights } from '../../nn/graph/weights';
import type { HeadOptions } from '../../nn/head-options';
import { towardsLast } from '../layers/attention-pool';
import { linear, MASKED } from '../layers/basic';
import { attendInBranches, branchScores, isBranched } from '../layers/branch-attention';
import type { Architecture } from './architecture';
import { branchBlueprint } from './blueprint';

type Options = Pick<HeadOptions, 'temperature' | 'joinHeads' | 'typeWeights'>;

/** Added to the logarithm of the weight of a cell that has no say: one of no type, or of one weighed 0. */
const IGNORED = -20;

const typeCount = (weights: Weights): number =>
  weights.tensor(`attention.${weights.has('attention.3') ? 3 : 2}.bias`).data.length;

const isConcatenated = (weights: Weights): boolean =>
  weights.tensor('classifier.0.weight').dims[1] > weights.tensor('attention.0.weight').dims[1];

/** Each head's part in the bag, where that depends only on how many cells each type has. */
function sharesOf(counts: number[], { joinHeads, typeWeights }: Options): Float32Array {
  const fixed = typeWeights.trim().split(/\s+/).map(Number);
  if (joinHeads === 'fixed' && fixed.length !== counts.length)
    throw new Error(`it has ${counts.length} cell types, but typeWeights gives ${fixed.length}.`);
  const parts = counts.map(
    (count, type) => ({ mean: 1, share: count, fixed: count && fixed[type] })[joinHeads],
  );
  return Float32Array.from(parts, (part) => part / (sum(parts) || 1));
}

export const head4type: Architecture<keyof Options> = {
  name: 'head4type',
  matches: (weights) => isBranched(weights) && typeCount(weights) > 1,
  firstLayers: ['feature_extractor_part2.0.weight'],
  defaults(weights) {
    if (weights.has('aggregation_attention') || isConcatenated(weights)) return { temperature: 1 };
    const types = typeCount(weights);
    return {
      temperature: 1,
      joinHeads: 'fixed',
      typeWeights: types === 5 ? '3 2 1 0 0' : new Array(types).fill(1).join(' '),
    };
  },
  scoresAlone: true,
  headsAreWeights: true,
  blueprint: (sizes) => branchBlueprint(sizes, sizes.cellTypes),
  trainingOptions: { joinHeads: 'mean' },
  build(bag, weights, options) {
    const { embedded, scores } = attendInBranches(bag.features, weights, options.temperature);
    const { graph } = scores;
    const [types, count] = scores.shape;
    const typeOf = bag.types();
    if (typeOf.some((type) => type >= types))
      throw new Error(`it knows ${types} types of cell, and these cells have more.`);
    const isOwn = new Float32Array(types * count).map((_, at) =>
      Number(typeOf[at % count] === Math.floor(at / count)),
    );
    const own = graph.constant(isOwn, scores.shape);
    const masked = scores.add(own.sub(1).mul(-MASKED));
    const heads = masked.softmax().mul(own); // An absent type has a row of zeros.
    const pooled = heads.matmul(embedded); // [types, M]
    const classifier = weights.under('classifier.0');
    // Scores of different heads cannot be compared, but the logarithms of their weights can.
    const counts = Array.from(
      { length: types },
      (_, type) => typeOf.filter((other) => other === type).length,
    );
    const fixed = options.joinHeads ? sharesOf(counts, options) : null;
    const floors = Float32Array.from(typeOf, (type) =>
      type < 0 || fixed?.[type] === 0 ? IGNORED : 0,
    );
    const attention = masked.logSoftmax().mul(own).reduce('Sum', 0).add(graph.constant(floors));
    if (isConcatenated(weights))
      return { logits: linear(pooled.reshape(1, -1), classifier), attention, heads, scores };

    const shares = fixed
      ? graph.constant(fixed, [1, types])
      : branchScores(pooled, weights.under('aggregation_attention')).softmax();
    const instances = linear(embedded, classifier);
    const evidence = towardsLast(instances.transpose()).mul(shares.matmul(heads));
    return {
      logits: linear(shares.matmul(pooled), classifier),
      attention,
      heads,
      scores,
      evidence,
      instances,
    };
  },
};
