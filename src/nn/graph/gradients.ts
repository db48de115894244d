/**
 * Reverse-mode differentiation. The gradients are further values of the same graph. onnxruntime-web
 * has no training of its own.
 */

import { NORM_EPSILON, sizeOf, type Value } from './graph';
import type { Attribute, Shape } from './onnx-writer';
import { ancestorsOf } from './parts';

export interface Step {
  inputs: Value[];
  output: Value;
  attributes: Record<string, Attribute>;
  /** All that depends on what the gradients are wanted for. */
  varies: ReadonlySet<Value>;
}

/** From the gradient of a node's output, that of its input number `index`. */
export type Rule = (g: Value, step: Step, index: number) => Value;

const numbersOf = ({ origin }: Value): number[] =>
  'data' in origin ? Array.from<number | bigint, number>(origin.data ?? [], Number) : [];

/** Undoes broadcasting. */
function sumTo(g: Value, shape: Shape): Value {
  const extra = g.shape.length - shape.length;
  // Axes of 1 are summed too, or a bag of one would need a graph of its own.
  const summed = g.shape.reduce(
    (sum, _, axis) => ((shape[axis - extra] ?? 1) === 1 ? sum.reduce('Sum', axis) : sum),
    g,
  );
  return extra > 0 ? summed.reshape(...shape) : summed;
}

const axisOf = ({ inputs, attributes }: Step): number =>
  inputs[1] ? numbersOf(inputs[1])[0] : (attributes.axes as number[])[0];

function layerNormRule(g: Value, { inputs: [x, weight] }: Step, index: number): Value {
  if (index === 2) return sumTo(g, weight.shape);
  const mean = (value: Value): Value => value.reduce('Mean', -1);
  const centred = x.sub(mean(x));
  const deviation = mean(centred.mul(centred)).add(NORM_EPSILON).each('Sqrt');
  const normed = centred.div(deviation);
  if (index === 1) return sumTo(g.mul(normed), weight.shape);
  const scaled = g.mul(weight);
  return scaled
    .sub(mean(scaled))
    .sub(normed.mul(mean(scaled.mul(normed))))
    .div(deviation);
}

function gatherRule(g: Value, { inputs: [x, indices], attributes }: Step): Value {
  const axis = attributes.axis as number;
  const before = sizeOf(x.shape.slice(0, axis));
  const lines = g.reshape(before, sizeOf(indices.shape), -1).transpose();
  return lines
    .scatterAdd(indices.reshape(-1).expand(...lines.shape), x.size(axis))
    .transpose()
    .reshape(...x.shape);
}

function convRule(g: Value, { inputs: [x, kernel] }: Step, index: number): Value {
  const [channels, , height, width] = kernel.shape;
  if (index === 1) {
    const asKernel = g.reshape(channels, 1, g.size(2), g.size(3));
    return x.depthwiseConv(asKernel, [height >> 1, width >> 1]).reshape(...kernel.shape);
  }
  const backwards = new Int32Array(height * width).map((_, at) => height * width - 1 - at);
  const flipped = kernel.reshape(channels, -1).indexSelect(1, g.graph.constant(backwards));
  return g.depthwiseConv(flipped.reshape(...kernel.shape));
}

export const RULES: Record<string, Rule> = {
  Clip(g, { inputs: [x], output }) {
    const cut = x.sub(output).each('Sign');
    return g.sub(g.mul(cut).mul(cut));
  },
  Add: (g, { inputs }, index) => sumTo(g, inputs[index].shape),
  Sub: (g, { inputs }, index) => sumTo(index === 0 ? g : g.each('Neg'), inputs[index].shape),
  Mul: (g, { inputs }, index) => sumTo(g.mul(inputs[1 - index]), inputs[index].shape),
  Div: (g, { inputs, output }, index) =>
    sumTo((index === 0 ? g : g.mul(output).each('Neg')).div(inputs[1]), inputs[index].shape),
  Neg: (g) => g.each('Neg'),
  Exp: (g, { output }) => g.mul(output),
  Log: (g, { inputs: [x] }) => g.div(x),
  Sqrt: (g, { output }) => g.div(output.mul(2)),
  Erf: (g, { inputs: [x] }) =>
    g.mul(
      x
        .mul(x)
        .each('Neg')
        .each('Exp')
        .mul(2 / Math.sqrt(Math.PI)),
    ),
  Tanh: (g, { output }) => g.sub(g.mul(output).mul(output)),
  Relu: (g, { output }) => g.mul(output.each('Sign')),
  Sigmoid: (g, { output }) => g.mul(output.sub(output.mul(output))),
  Softmax: (g, { output }) => output.mul(g.sub(g.mul(output).reduce('Sum', -1))),
  LogSoftmax: (g, { output }) => g.sub(output.each('Exp').mul(g.reduce('Sum', -1))),
  MatMul: (g, { inputs: [a, b] }, index) =>
    index === 0 ? sumTo(g.matmul(b.transpose()), a.shape) : sumTo(a.transpose().matmul(g), b.shape),
  Transpose(g, { attributes }) {
    const axes = attributes.perm as number[];
    return g.permute(...axes.map((_, axis) => axes.indexOf(axis)));
  },
  Reshape: (g, { inputs: [x] }) => g.reshape(...x.shape),
  Expand: (g, { inputs: [x] }) => sumTo(g, x.shape),
  Slice(g, { inputs: [x, ...bounds] }) {
    const [start, end, axis] = bounds.flatMap(numbersOf);
    return g.pad(axis, start, x.size(axis) - end);
  },
  Pad(g, { inputs: [x, pads] }) {
    const before = numbersOf(pads);
    return x.shape.reduce(
      (cut, size, axis) =>
        g.size(axis) > size ? cut.slice(axis, before[axis], before[axis] + size) : cut,
      g,
    );
  },
  Concat(g, { inputs, attributes }, index) {
    const axis = attributes.axis as number;
    const start = inputs.slice(0, index).reduce((sum, input) => sum + input.size(axis), 0);
    return g.slice(axis, start, start + inputs[index].size(axis));
  },
  ReduceSum: (g, { inputs: [x] }) => g.expand(...x.shape),
  ReduceMean(g, step) {
    const [x] = step.inputs;
    return g.div(g.graph.constant(Float32Array.of(x.size(axisOf(step))), [])).expand(...x.shape);
  },
  ReduceMax(g, step) {
    // Equal largest values share the gradient.
    const isLargest = step.inputs[0].sub(step.output).each('Sign').add(1);
    return isLargest.mul(g.div(isLargest.reduce('Sum', axisOf(step))));
  },
  Gather: gatherRule,
  GatherElements: (g, { inputs: [x, indices] }) => g.scatterAdd(indices, x.size(-1)),
  ScatterElements: (g, { inputs: [, indices] }) => g.gather(indices),
  LayerNormalization: layerNormRule,
  Conv: convRule,
};

/** The gradient of the sum of `objective` by each of `wanted`; undefined where it has no part in it. */
export function gradientsOf(
  objective: Value,
  wanted: Value[],
  rules = RULES,
): (Value | undefined)[] {
  const { graph } = objective;
  const path = ancestorsOf(graph.values, [objective]);
  const varies = new Set(wanted);
  for (const value of path) {
    const { origin } = value;
    const isSmooth = origin.kind === 'node' && origin.op !== 'ArgMax';
    if (isSmooth && origin.inputs.some((input) => varies.has(input))) varies.add(value);
  }
  const gradients = new Map([[objective, graph.scalar(1).expand(...objective.shape)]]);
  for (const output of path.toReversed()) {
    const [{ origin }, g] = [output, gradients.get(output)];
    if (!g || origin.kind !== 'node') continue;
    for (const [index, input] of origin.inputs.entries()) {
      if (!varies.has(input)) continue;
      const part = rules[origin.op](g, { ...origin, output, varies }, index);
      gradients.set(input, gradients.get(input)?.add(part) ?? part);
    }
  }
  return wanted.map((value) => gradients.get(value));
}
