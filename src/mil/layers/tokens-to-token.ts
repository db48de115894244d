/** Tokens-to-token (Yuan et al. 2021), and SETMIL's pyramid multi-scale fusion of several window sizes. */

import { concat, type Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import { linear } from './basic';
import { selfAttention } from './self-attention';
import { transformerLayer } from './transformer';

export interface PmfOptions {
  pmfHeads: number;
  pmfStride: number;
}

/** From a square grid, [side², D], each window's tokens side by side, as `torch.nn.Unfold` orders them. */
function unfold(grid: Value, size: number, stride: number): Value {
  const side = Math.sqrt(grid.size(0));
  const across = Math.floor((side + 2 * (size >> 1) - size) / stride) + 1;
  const sources = new Int32Array(across ** 2 * size ** 2).map((_, at) => {
    const [window, place] = [Math.floor(at / size ** 2), at % size ** 2];
    const row = Math.floor(window / across) * stride + Math.floor(place / size) - (size >> 1);
    const column = (window % across) * stride + (place % size) - (size >> 1);
    // Past the edge lies a row of zeros.
    return Math.min(row, column) < 0 || Math.max(row, column) >= side
      ? side * side
      : row * side + column;
  });
  return grid
    .pad(0, 0, 1)
    .indexSelect(0, grid.graph.constant(sources, [across ** 2, size ** 2]))
    .transpose()
    .reshape(across ** 2, -1);
}

/** How many numbers a window holds. */
export const windowWidth = (layer: Weights): number =>
  layer.tensor('transf_layer.norm1.weight').dims[0];

function tokensToToken(grid: Value, weights: Weights, { pmfHeads, pmfStride }: PmfOptions): Value {
  const windows = unfold(grid, Math.sqrt(windowWidth(weights) / grid.size(1)), pmfStride);
  return transformerLayer(windows, weights.under('transf_layer'), (x, module) =>
    selfAttention(x, module, pmfHeads),
  );
}

export function pyramidFusion(grid: Value, weights: Weights, options: PmfOptions): Value {
  const scales = weights.list('layers').map((layer) => tokensToToken(grid, layer, options));
  return linear(concat(scales, 1), weights.under('out_proj'));
}
