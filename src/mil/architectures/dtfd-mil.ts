/** Zhang et al. 2022, "DTFD-MIL": groups of patches are distilled, and a second attention pools what is left. */

import { range } from 'd3-array';
import { concat, type Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import type { HeadOptions } from '../../nn/head-options';
import { attentionScores, gatedScores, poolLogits } from '../layers/attention-pool';
import { linear } from '../layers/basic';
import type { Architecture, HeadOutputs } from './architecture';

type Options = Pick<HeadOptions, 'groups' | 'distil'>;

const isTorchmils = (weights: Weights): boolean => weights.has('u_attention_pool');

/** Row i goes to group i mod `groups`. The authors shuffle, but a run must repeat. */
function deal(x: Value, scores: Value, groups: number): { members: Value; shares: Value }[] {
  return range(Math.min(groups, x.size(0))).map((group) => {
    const rows = x.graph.constant(Int32Array.from(range(group, x.size(0), groups)));
    return { members: x.indexSelect(0, rows), shares: scores.indexSelect(1, rows).softmax() };
  });
}

function buildAuthors(features: Value, weights: Weights, { groups, distil }: Options): HeadOutputs {
  const x = linear(features, weights.under('dim_reduction.fc1'), 'no bias').relu();
  const attention = gatedScores(x, weights.under('attention'));
  const kept = deal(x, attention, groups).flatMap(({ members, shares }) => {
    if (distil === 'afs') return [shares.matmul(members)];
    const votes = linear(
      members.mul(shares.transpose()),
      weights.under('classifier.fc'),
      'no bias',
    );
    const chances = votes
      .softmax()
      .transpose()
      .slice(0, votes.size(1) - 1);
    const ends = distil === 'max' ? [chances] : [chances, chances.each('Neg')];
    return ends.map((end) => members.indexSelect(0, end.argmax()));
  });
  const distilled = concat(kept, 0);
  const second = weights.under('att_classifier');
  const { logits } = poolLogits(
    linear(distilled, second.under('classifier.fc')),
    gatedScores(distilled, second.under('attention')),
  );
  return { logits, attention };
}

/** Except under `afs`, torchmil keeps every patch of every group, which leaves plain attention pooling. */
function buildTorchmils(x: Value, weights: Weights, { groups, distil }: Options): HeadOutputs {
  const pool = (rows: Value): HeadOutputs =>
    poolLogits(
      linear(rows, weights.under('u_classifier')),
      attentionScores(rows, weights.under('u_attention_pool'), 'tanh'),
    );
  if (distil !== 'afs') return pool(x);
  const attention = attentionScores(x, weights.under('attention_pool'), 'tanh');
  const pooled = deal(x, attention, groups).map(({ members, shares }) => shares.matmul(members));
  return { logits: pool(concat(pooled, 0)).logits, attention };
}

const listGated = (net: string): string =>
  `${net}.attention_V.0 ${net}.attention_U.0 ${net}.attention_weights`;

export const dtfdMil: Architecture<keyof Options> = {
  name: 'dtfd-mil',
  matches: (weights) => weights.has('att_classifier') || isTorchmils(weights),
  firstLayers: ['dim_reduction.fc1.weight', 'u_attention_pool.fc1.weight'],
  layouts: [
    `dim_reduction.fc1 ${listGated('attention')} classifier.fc ${listGated('att_classifier.attention')} att_classifier.classifier.fc`,
    'attention_pool.fc1 attention_pool.fc2 classifier u_attention_pool.fc1 u_attention_pool.fc2 u_classifier',
  ],
  lastBiases: ['att_classifier.classifier.fc.bias', 'u_classifier.bias'],
  trainingOnly: /^(classifier|attention_pool)\./,
  defaults: (weights) =>
    isTorchmils(weights) ? { groups: 8, distil: 'maxmin' } : { groups: 4, distil: 'afs' },
  scoresAlone: true,
  build: ({ features }, weights, options) =>
    (isTorchmils(weights) ? buildTorchmils : buildAuthors)(features, weights, options),
};
