import type { Blueprint } from '../../mil/architectures/blueprint';
import type { StateDict } from '../../nn/checkpoints/state-dict';
import { sizeOf } from '../../nn/graph/graph';
import type { Tensor } from '../../nn/network';

/** As PyTorch begins them: a matrix uniform within 1/√inputs, a norm at one, and the rest at zero. */
export function initialWeights(blueprint: Blueprint, random: () => number): StateDict {
  return new Map(
    Object.entries(blueprint).map(([key, dims]): [string, Tensor] => {
      if (!Array.isArray(dims)) return [key, dims];
      const data = new Float32Array(sizeOf(dims));
      if (dims.length === 1)
        return [key, { data: data.fill(Number(/(weight|running_var)$/.test(key))), dims }];
      const bound = sizeOf(dims.slice(1)) ** -0.5;
      return [key, { data: data.map(() => bound * (2 * random() - 1)), dims }];
    }),
  );
}

export const copyOf = (weights: StateDict): StateDict =>
  new Map([...weights].map(([key, { data, dims }]) => [key, { data: data.slice(), dims }]));

export type Gradients = Map<string, Float32Array>;

const [MOMENTUM, SMOOTHING, EPSILON] = [0.9, 0.999, 1e-8];

/** Adam with decoupled weight decay (Loshchilov and Hutter 2019), which spares biases and norms. */
export class Adam {
  private readonly moments = new Map<
    string,
    { steps: number; first: Float32Array; second: Float32Array }
  >();

  constructor(
    private readonly weights: StateDict,
    private readonly decay: number,
  ) {}

  /** Changes the weights in place. */
  step(gradients: Gradients, rate: number): void {
    for (const [key, gradient] of gradients) {
      const { data, dims } = this.weights.get(key) as Tensor;
      const state = this.moments.get(key) ?? {
        steps: 0,
        first: new Float32Array(data.length),
        second: new Float32Array(data.length),
      };
      this.moments.set(key, state);
      state.steps++;
      const { first, second, steps } = state;
      const kept = dims.length > 1 ? 1 - rate * this.decay : 1;
      const [size, correction] = [rate / (1 - MOMENTUM ** steps), 1 / (1 - SMOOTHING ** steps)];
      for (let at = 0; at < data.length; at++) {
        first[at] = MOMENTUM * first[at] + (1 - MOMENTUM) * gradient[at];
        second[at] = SMOOTHING * second[at] + (1 - SMOOTHING) * gradient[at] * gradient[at];
        data[at] =
          kept * data[at] - (size * first[at]) / (Math.sqrt(second[at] * correction) + EPSILON);
      }
    }
  }
}
