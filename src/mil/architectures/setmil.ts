/**
 * Zhao et al. 2022, "SETMIL": a transformer with relative positions over the patches' grid, as in
 * torchmil. torchmil reshapes its grid and its heads with no transpose, which mixes places and
 * channels, and checkpoints follow that. With PMF, windows are padded by half their size and not
 * dilated, as by its default.
 */

import { range } from 'd3-array';
import { concat, type Value } from '../../nn/graph/graph';
import { stackRows, type Tensor } from '../../nn/network';
import type { Point } from '../../slide/box';
import { linear, optionalLinear } from '../layers/basic';
import { type IrpeOptions, irpeAttention } from '../layers/irpe';
import { type PmfOptions, pyramidFusion, windowWidth } from '../layers/tokens-to-token';
import { type AttentionModule, transformerEncoder } from '../layers/transformer';
import type { Architecture } from './architecture';
import { type Blueprint, dense, norm, transformerBlueprint, within } from './blueprint';

const MAX_GRID_SIDE = 140;
/** With PMF, all windows of one size are in memory at once, several times over. */
const MAX_WINDOW_NUMBERS = 2 ** 25;

const sideOf = (cells: Point[]): number =>
  cells.reduce((most, [a, b]) => Math.max(most, a + 1, b + 1), 1);

function withSinusoids(tokens: Value, frequencies: Float32Array): Value {
  const [count, width] = tokens.shape;
  const waves = new Float32Array(count * width).map((_, at) => {
    const angle = Math.fround(Math.floor(at / width) * frequencies[(at % width) >> 1]);
    return (at % width) % 2 === 0 ? Math.sin(angle) : Math.cos(angle);
  });
  return tokens.add(tokens.graph.constant(waves, tokens.shape));
}

/** Heads begin by favouring near patches, each by less. A table has 7 × 7 offsets, and one for the class token. */
function nearnessBias(): Tensor {
  const distances = range(50).map((at) =>
    at === 49 ? 3 : Math.hypot((at % 7) - 3, Math.floor(at / 7) - 3),
  );
  return stackRows([3, 2, 1, 0].map((slope) => distances.map((distance) => -slope * distance)));
}

export const setmil: Architecture<keyof IrpeOptions | keyof PmfOptions> = {
  name: 'setmil',
  matches: (weights) => weights.has('se_transf'),
  firstLayers: ['proj.weight', 'cls_token'],
  defaults: (weights) => ({
    heads: 4,
    rpeMethod: 'product',
    rpeRatio: 1.9,
    gridLayout: 'torchmil',
    ...(weights.has('pmf') && { pmfHeads: 4, pmfStride: 1 }),
  }),
  maxInstances: 20_000,
  attendsByWeights: true,

  checkPlaces(cells, weights) {
    const side = sideOf(cells);
    const widest = Math.max(1, ...weights.list('pmf.layers').map(windowWidth));
    const limit = Math.min(MAX_GRID_SIDE, Math.floor(Math.sqrt(MAX_WINDOW_NUMBERS / widest)));
    if (side > limit)
      throw new Error(
        `the patches span a grid of ${side} across, and setmil takes at most ${limit}.`,
      );
  },
  blueprint({ width, hidden, logits }) {
    const frequencies = new Float32Array(hidden / 2).map((_, at) => 10_000 ** ((-2 * at) / hidden));
    // The class token sees arrangement only through a layer before its own.
    const layer = (): Blueprint => ({
      ...transformerBlueprint(hidden, hidden),
      'att_module.rpe_k.lookup_table_bias': nearnessBias(),
    });
    return {
      ...dense('proj', width, hidden),
      cls_token: [1, 1, hidden],
      'pos_embed.inv_freq': { data: frequencies, dims: [hidden / 2] },
      ...within('se_transf', {
        ...within('layers.0', layer()),
        ...within('layers.1', layer()),
        ...norm('norm', hidden),
      }),
      ...dense('classifier', hidden, logits),
    };
  },
  trainingOptions: { gridLayout: 'paper' },
  build({ features, cells }, weights, options) {
    const { graph } = features;
    const count = features.size(0);
    const places = cells();
    const side = sideOf(places);
    const cellOf = Int32Array.from(places, ([a, b]) => a * side + b);
    // Empty cells point at a row of zeros after the last instance.
    const instanceAt = new Int32Array(side * side).fill(count);
    for (const [instance, cell] of cellOf.entries()) instanceAt[cell] = instance;
    const grid = optionalLinear(features, weights, 'proj')
      .pad(0, 0, 1)
      .indexSelect(0, graph.constant(instanceAt));
    // torchmil cuts a channels-first grid into tokens with no transpose back, which mixes places and channels.
    const cut = options.gridLayout === 'paper' ? grid : grid.transpose().reshape(...grid.shape);
    const patches = weights.has('pmf') ? pyramidFusion(grid, weights.under('pmf'), options) : cut;
    const tokens = concat([weights.value('cls_token').reshape(1, -1), patches], 0);

    let firstRow = tokens;
    const attention: AttentionModule = (x, module) => {
      const attended = irpeAttention(x, module, options);
      firstRow = attended.firstRow;
      return attended.output;
    };
    const placed = withSinusoids(tokens, weights.tensor('pos_embed.inv_freq').data);
    const encoded = transformerEncoder(placed, weights.under('se_transf'), attention, false);
    const logits = linear(encoded.slice(0, 0, 1), weights.under('classifier'));
    // After PMF a token is no longer one patch.
    if (weights.has('pmf')) return { logits };
    const heads = firstRow.slice(1, 1).indexSelect(1, graph.constant(cellOf));
    return { logits, attention: heads.reduce('Mean', 0), heads };
  },
};
