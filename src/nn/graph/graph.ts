/** A builder of ONNX graphs whose shapes are all known, so that a wrong one fails as it is written. */

import type { Bytes } from '../../slide/file-ref';
import {
  type Attribute,
  DATA_TYPES,
  type Numbers,
  type Shape,
  type StoreApart,
  writeOnnx,
} from './onnx-writer';
import { type OriginFrom, type Outputs, partsOf } from './parts';

export const NORM_EPSILON = 1e-5;

export const sizeOf = (shape: Shape): number => shape.reduce((a, b) => a * b, 1);

function misfit(a: Shape, b: Shape): Error {
  return new Error(`its shapes do not fit together (${a.join(' × ')} and ${b.join(' × ')}).`);
}

function broadcast(a: Shape, b: Shape): number[] {
  const rank = Math.max(a.length, b.length);
  return Array.from({ length: rank }, (_, axis) => {
    const [x, y] = [a, b].map((shape) => shape[axis - rank + shape.length] ?? 1);
    if (x !== y && x !== 1 && y !== 1) throw misfit(a, b);
    return Math.max(x, y);
  });
}

export type Origin = OriginFrom<Value>;

export class Graph {
  /** In the order of their making, so each comes after all that it needs. */
  readonly values: Value[] = [];

  private add(shape: Shape, origin: Origin): Value {
    const value = new Value(this, `v${this.values.length}`, shape, origin);
    this.values.push(value);
    return value;
  }

  input(name: string, shape: Shape, data?: Numbers): Value {
    return this.add(shape, { kind: 'input', name, data });
  }

  constant(data: Numbers, shape: Shape = [data.length]): Value {
    return this.add(shape, { kind: 'constant', data });
  }

  scalar(value: number): Value {
    return this.add([], { kind: 'fixed', data: Float32Array.of(value) });
  }

  integers(values: readonly number[], kind: 'constant' | 'fixed' = 'constant'): Value {
    return this.add([values.length], { kind, data: BigInt64Array.from(values, BigInt) });
  }

  node(
    op: string,
    inputs: Value[],
    shape: Shape,
    attributes: Record<string, Attribute> = {},
  ): Value {
    return this.add(shape, { kind: 'node', op, inputs, attributes });
  }

  /** A graph for this one bag: only its named inputs are left to be given. */
  toOnnx(outputs: Outputs<Value>, storeApart?: StoreApart): Bytes {
    return writeOnnx(partsOf(this.values, outputs, false), storeApart);
  }
}

type Operand = Value | number;

/** A tensor in a graph. Its methods are named after PyTorch's, and broadcast as those do. */
export class Value {
  constructor(
    readonly graph: Graph,
    readonly name: string,
    readonly shape: Shape,
    readonly origin: Origin,
  ) {}

  /** A negative axis counts from the end. */
  size(axis: number): number {
    return this.shape.at(axis) ?? 1;
  }

  private apply(
    op: string,
    shape: Shape,
    others: Value[] = [],
    attributes?: Record<string, Attribute>,
  ): Value {
    return this.graph.node(op, [this, ...others], shape, attributes);
  }

  private pairwise(op: string, operand: Operand): Value {
    const other = typeof operand === 'number' ? this.graph.scalar(operand) : operand;
    return this.apply(op, broadcast(this.shape, other.shape), [other]);
  }

  add(other: Operand): Value {
    return this.pairwise('Add', other);
  }

  sub(other: Operand): Value {
    return this.pairwise('Sub', other);
  }

  mul(other: Operand): Value {
    return this.pairwise('Mul', other);
  }

  div(other: Operand): Value {
    return this.pairwise('Div', other);
  }

  minimum(other: Operand): Value {
    return this.pairwise('Min', other);
  }

  /** An operator that takes each number alone. */
  each(op: 'Exp' | 'Log' | 'Sqrt' | 'Sign' | 'Neg' | 'Erf'): Value {
    return this.apply(op, this.shape);
  }

  tanh(): Value {
    return this.apply('Tanh', this.shape);
  }

  relu(): Value {
    return this.apply('Relu', this.shape);
  }

  leakyRelu(slope: number): Value {
    return this.mul(slope).add(this.relu().mul(1 - slope));
  }

  /** To within `limit` of zero. */
  clamp(limit: number): Value {
    return this.apply('Clip', this.shape, [this.graph.scalar(-limit), this.graph.scalar(limit)]);
  }

  sigmoid(): Value {
    return this.apply('Sigmoid', this.shape);
  }

  /** Along the last axis, like `logSoftmax`. */
  softmax(): Value {
    return this.apply('Softmax', this.shape);
  }

  logSoftmax(): Value {
    return this.apply('LogSoftmax', this.shape);
  }

  toIndices(): Value {
    return this.apply('Cast', this.shape, [], { to: DATA_TYPES.int32 });
  }

  gelu(): Value {
    return this.mul(0.5).mul(this.div(Math.SQRT2).each('Erf').add(1));
  }

  matmul(other: Value): Value {
    if (this.size(-1) !== other.size(-2)) throw misfit(this.shape, other.shape);
    const batch = broadcast(this.shape.slice(0, -2), other.shape.slice(0, -2));
    return this.apply('MatMul', [...batch, this.size(-2), other.size(-1)], [other]);
  }

  permute(...axes: number[]): Value {
    return this.apply(
      'Transpose',
      axes.map((axis) => this.shape[axis]),
      [],
      { perm: axes },
    );
  }

  /** Swaps the last two axes. */
  transpose(): Value {
    const axes = [...this.shape.keys()];
    return this.permute(...axes.slice(0, -2), ...axes.slice(-2).reverse());
  }

  /** One size may be -1. */
  reshape(...sizes: number[]): Value {
    const shape = sizes.map((size) => (size === -1 ? sizeOf(this.shape) / -sizeOf(sizes) : size));
    if (!shape.every(Number.isInteger) || sizeOf(shape) !== sizeOf(this.shape))
      throw misfit(this.shape, sizes);
    return this.apply('Reshape', shape, [this.graph.integers(shape)]);
  }

  expand(...shape: number[]): Value {
    return this.apply('Expand', shape, [this.graph.integers(shape)]);
  }

  slice(axis: number, start: number, end = this.size(axis)): Value {
    const bounds = [start, end].map((value) => this.graph.integers([value]));
    const axes = this.graph.integers([axis], 'fixed');
    return this.apply('Slice', this.shape.with(axis, end - start), [...bounds, axes]);
  }

  /** With zeros. */
  pad(axis: number, before: number, after: number): Value {
    const none = this.shape.map(() => 0);
    const pads = this.graph.integers([...none.with(axis, before), ...none.with(axis, after)]);
    return this.apply('Pad', this.shape.with(axis, before + this.size(axis) + after), [pads]);
  }

  /** Keeps the axis, with size 1. */
  reduce(how: 'Sum' | 'Mean' | 'Max', axis: number): Value {
    const shape = this.shape.with(axis, 1);
    if (how === 'Sum')
      return this.apply('ReduceSum', shape, [this.graph.integers([axis], 'fixed')]);
    return this.apply(`Reduce${how}`, shape, [], { axes: [axis] });
  }

  /** The place of the first greatest along the last axis, which it drops. */
  argmax(): Value {
    return this.apply('ArgMax', this.shape.slice(0, -1), [], {
      axis: this.shape.length - 1,
      keepdims: 0,
    });
  }

  indexSelect(axis: number, indices: Value): Value {
    return this.apply('Gather', this.shape.toSpliced(axis, 1, ...indices.shape), [indices], {
      axis,
    });
  }

  /** Along the last axis. */
  gather(indices: Value): Value {
    return this.apply('GatherElements', indices.shape, [indices], { axis: this.shape.length - 1 });
  }

  /** Sums each row's entries into `bins` by their indices. */
  scatterAdd(indices: Value, bins: number): Value {
    const shape = this.shape.with(-1, bins);
    const zeros = this.graph.scalar(0).expand(...shape);
    return zeros.apply('ScatterElements', shape, [indices, this], {
      axis: shape.length - 1,
      reduction: 'add',
    });
  }

  layerNorm(weight: Value, bias: Value, epsilon = NORM_EPSILON): Value {
    if (weight.size(0) !== this.size(-1)) throw misfit(this.shape, weight.shape);
    return this.apply('LayerNormalization', this.shape, [weight, bias], {
      epsilon: { float: epsilon },
    });
  }

  /** Each channel of [1, C, H, W] with its own kernel of [C, 1, h, w], by default keeping the size. */
  depthwiseConv(kernel: Value, pads = kernel.shape.slice(2).map((size) => size >> 1)): Value {
    const sides = pads.map(
      (pad, axis) => this.size(axis + 2) + 2 * pad - kernel.size(axis + 2) + 1,
    );
    return this.apply('Conv', [1, this.size(1), ...sides], [kernel], {
      group: this.size(1),
      pads: [...pads, ...pads],
    });
  }
}

export function concat(values: Value[], axis: number): Value {
  const [first] = values;
  const size = values.reduce((sum, value) => sum + value.size(axis), 0);
  return values.length === 1
    ? first
    : first.graph.node('Concat', values, first.shape.with(axis, size), { axis });
}
