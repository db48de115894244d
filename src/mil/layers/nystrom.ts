/** Nyström attention (Xiong et al. 2021): softmax(Q K̃ᵀ) · softmax(Q̃ K̃ᵀ)⁺ · softmax(Q̃ Kᵀ) V, on landmarks. */

import { concat, type Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import { projectQkv, splitHeads } from './basic';
import type { Attended } from './self-attention';
import type { AttentionModule } from './transformer';

export interface NystromOptions {
  heads: number;
  landmarks: number;
  inverseSteps: number;
}

/** Razavi's iteration on [H, m, m]. As in the libraries, one scale serves all heads. */
function pseudoInverse(x: Value, steps: number): Value {
  const size = x.size(1);
  const identity = x.graph.constant(
    new Float32Array(size * size).map((_, at) => Number(at % (size + 1) === 0)),
    [size, size],
  );
  const largestSum = (axis: number): Value => x.reduce('Sum', axis).reshape(1, -1).reduce('Max', 1);
  let z = x.transpose().div(largestSum(1).mul(largestSum(2)));
  for (let step = 0; step < steps; step++) {
    const xz = x.matmul(z);
    const inner = identity.mul(15).sub(xz.matmul(identity.mul(7).sub(xz)));
    z = z.mul(0.25).matmul(identity.mul(13).sub(xz.matmul(inner)));
  }
  return z;
}

/** `residual` is a kernel of [H, 1, n, 1], which the original runs along the values and adds. */
export function nystromAttention(
  x: Value,
  qkv: Weights,
  { heads, landmarks, inverseSteps }: NystromOptions,
  residual?: Value,
): Attended {
  const padding = (landmarks - (x.size(0) % landmarks)) % landmarks;
  const padded = x.pad(0, padding, 0);
  const weight = qkv.value('weight');
  const width = weight.size(0) / 3 / heads;
  // The projections have no bias, so the mean of projections is the projection of the mean.
  const means = padded.reshape(landmarks, -1, x.size(1)).reduce('Mean', 1).reshape(landmarks, -1);
  const [plainMarks, keyMarks] = projectQkv(means, qkv).map((part) => splitHeads(part, heads)); // [H, m, d]
  const queryMarks = plainMarks.mul(width ** -0.5);
  const inverses = pseudoInverse(queryMarks.matmul(keyMarks.transpose()).softmax(), inverseSteps);

  // A head at a time, since [H, N, m] would be the largest thing in memory.
  const perHead = Array.from({ length: heads }, (_, head) => {
    const [q, k, v] = [0, 1, 2].map((part) => {
      const start = (part * heads + head) * width;
      return padded.matmul(weight.slice(0, start, start + width).transpose());
    });
    const [queryMark, keyMark, inverse] = [queryMarks, keyMarks, inverses].map((part) =>
      part.slice(0, head, head + 1).reshape(landmarks, -1),
    );
    const toMarks = q
      .slice(0, padding)
      .matmul(keyMark.mul(width ** -0.5).transpose())
      .softmax(); // [N, m]
    const fromMarks = queryMark.matmul(k.transpose()).softmax(); // [m, padded N]
    const output = toMarks.matmul(inverse.matmul(fromMarks.matmul(v)));
    const local =
      residual &&
      v
        .reshape(1, 1, -1, width)
        .depthwiseConv(residual.slice(0, head, head + 1))
        .reshape(-1, width);
    return {
      output: local ? output.add(local.slice(0, padding)) : output,
      firstRow: toMarks.slice(0, 0, 1).matmul(inverse).matmul(fromMarks).slice(1, padding),
    };
  });
  return {
    output: concat(
      perHead.map(({ output }) => output),
      1,
    ),
    firstRow: concat(
      perHead.map(({ firstRow }) => firstRow),
      0,
    ),
  };
}

/** For `transformerEncoder`, which it makes torchmil's Nyström encoder. */
export function nystromModule(
  options: NystromOptions,
  onAttended?: (attended: Attended) => void,
): AttentionModule {
  return (x, module) => {
    const attended = nystromAttention(x, module.under('qkv_nn'), options);
    onAttended?.(attended);
    return attended.output;
  };
}
