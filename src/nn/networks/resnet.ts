/**
 * He et al. 2016: y = relu(F(x) + x), with two or three convolutions in F. In the pre-activation form, F
 * begins with the norm and the ReLU, and y = F(x) + x.
 */

import type { Value } from '../graph/graph';
import type { Weights } from '../graph/weights';
import type { Family } from './family';
import { averageMap, batchNorm, conv, pool } from './layers';

function block(x: Value, weights: Weights, stride: number, stridesFirst: boolean): Value {
  const steps = weights.has('conv3') ? [1, 2, 3] : [1, 2];
  const striding = steps.length === 3 && !stridesFirst ? 2 : 1;
  let y = x;
  for (const step of steps) {
    y = conv(step > 1 ? y.relu() : y, weights.under(`conv${step}`), step === striding ? stride : 1);
    y = batchNorm(y, weights.under(`bn${step}`));
  }
  const shortcut = weights.has('downsample')
    ? batchNorm(conv(x, weights.under('downsample.0'), stride), weights.under('downsample.1'))
    : x;
  return y.add(shortcut).relu();
}

function preActivationBlock(x: Value, weights: Weights, stride: number): Value {
  const active = batchNorm(x, weights.under('bn1')).relu();
  const middle = batchNorm(conv(active, weights.under('conv1'), stride), weights.under('bn2'));
  const shortcut = weights.has('shortcut') ? conv(active, weights.under('shortcut.0'), stride) : x;
  return conv(middle.relu(), weights.under('conv2')).add(shortcut);
}

export const resnet: Family = {
  renames: [
    [/^(classifier(\.1)?|fc|linear)\./, 'head.'],
    // transformers
    [/^resnet\./, ''],
    [/^embedder\.embedder\.convolution/, 'conv1'],
    [/^embedder\.embedder\.normalization/, 'bn1'],
    [/^encoder\.stages\.(\d)\.layers/, (_, stage) => `layer${Number(stage) + 1}`],
    [/\.layer\.(\d)\.convolution/, (_, step) => `.conv${Number(step) + 1}`],
    [/\.layer\.(\d)\.normalization/, (_, step) => `.bn${Number(step) + 1}`],
    [/shortcut\.convolution/, 'downsample.0'],
    [/shortcut\.normalization/, 'downsample.1'],
    // TIAToolbox
    [/^feat_extract\.0/, 'conv1'],
    [/^feat_extract\.1/, 'bn1'],
    [/^feat_extract\.([4-7])/, (_, place) => `layer${Number(place) - 3}`],
  ],

  build(pixels, weights, { stages = 4, stridesFirst = false }) {
    const isPreActivation = !weights.has('bn1');
    const stem = conv(pixels, weights.under('conv1'), 2);
    let x = pool(
      isPreActivation ? stem : batchNorm(stem, weights.under('bn1')).relu(),
      'Max',
      2,
      'same',
    );
    for (let stage = 1; stage <= stages; stage++) {
      for (const [index, own] of weights.list(`layer${stage}`).entries()) {
        const stride = stage > 1 && index === 0 ? 2 : 1;
        x = isPreActivation
          ? preActivationBlock(x, own, stride)
          : block(x, own, stride, stridesFirst);
      }
    }
    return averageMap(x);
  },
};
