/** What the image networks share. They take one picture, [1, C, H, W], and are never trained here. */

import { NORM_EPSILON, type Value } from '../graph/graph';
import type { Weights } from '../graph/weights';

/** `same` pads by half the window. */
export type Padding = 'same' | 'none';

function slide(x: Value, window: readonly number[], stride: number, padding: Padding) {
  const pads = window.map((side) => (padding === 'same' ? side >> 1 : 0));
  const sides = window.map(
    (side, axis) => Math.floor((x.size(axis + 2) + 2 * pads[axis] - side) / stride) + 1,
  );
  if (sides.some((side) => side < 1)) throw new Error('its patches are too small for it.');
  return {
    sides,
    attributes: { kernel_shape: window, strides: [stride, stride], pads: [...pads, ...pads] },
  };
}

const optionalBias = (weights: Weights): Value[] =>
  weights.has('bias') ? [weights.value('bias')] : [];

export function conv(x: Value, weights: Weights, stride = 1, padding: Padding = 'same'): Value {
  const kernel = weights.value('weight');
  const group = x.size(1) / kernel.size(1);
  if (!Number.isInteger(group))
    throw new Error(`a layer takes ${kernel.size(1)} channels, but is given ${x.size(1)}.`);
  const { sides, attributes } = slide(x, kernel.shape.slice(2), stride, padding);
  const inputs = [x, kernel, ...optionalBias(weights)];
  return x.graph.node('Conv', inputs, [1, kernel.size(0), ...sides], { ...attributes, group });
}

export function batchNorm(x: Value, weights: Weights, epsilon = NORM_EPSILON): Value {
  const parts = ['weight', 'bias', 'running_mean', 'running_var'].map((name) =>
    weights.value(name),
  );
  return x.graph.node('BatchNormalization', [x, ...parts], x.shape, {
    epsilon: { float: epsilon },
  });
}

/** Over 3 × 3. Padding does not count towards an average. */
export function pool(x: Value, how: 'Max' | 'Average', stride: number, padding: Padding): Value {
  const { sides, attributes } = slide(x, [3, 3], stride, padding);
  return x.graph.node(`${how}Pool`, [x], [1, x.size(1), ...sides], attributes);
}

/** To [1, C]. */
export const averageMap = (x: Value): Value =>
  x.graph.node('GlobalAveragePool', [x], [1, x.size(1), 1, 1]).reshape(1, -1);

/** Of rows. The weight stays as PyTorch stores it, since a transposed copy would double the memory. */
export function dense(x: Value, weights: Weights): Value {
  const weight = weights.value('weight');
  if (weight.size(1) !== x.size(1))
    throw new Error(`a layer takes ${weight.size(1)} features, but is given ${x.size(1)}.`);
  const inputs = [x, weight, ...optionalBias(weights)];
  return x.graph.node('Gemm', inputs, [x.size(0), weight.size(0)], { transB: 1 });
}
