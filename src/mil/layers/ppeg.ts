/** TransMIL's position encoding: tokens as a square image, plus three depthwise convolutions of it. */
import { concat, type Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';

const KERNEL_PX = 7;

/** The first token is the class token, and is left as it is. */
export function ppeg(tokens: Value, weights: Weights): Value {
  const [side, width] = [Math.sqrt(tokens.size(0) - 1), tokens.size(1)];
  const layers = ['proj', 'proj1', 'proj2'].map((name) => weights.under(name));
  // Convolutions add up, so one kernel does for all three.
  const kernels = layers.map((layer) => {
    const kernel = layer.value('weight');
    const margin = (KERNEL_PX - kernel.size(2)) / 2;
    return kernel.pad(2, margin, margin).pad(3, margin, margin);
  });
  const sum = (values: Value[]): Value => values.reduce((a, b) => a.add(b));
  const patches = tokens.slice(0, 1);
  const filtered = patches.transpose().reshape(1, width, side, side).depthwiseConv(sum(kernels));
  const biases = layers.map((layer) => layer.value('bias'));
  return concat(
    [tokens.slice(0, 0, 1), sum([patches, filtered.reshape(width, -1).transpose(), sum(biases)])],
    0,
  );
}
