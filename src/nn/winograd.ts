/**
 * Rewrites a network's 3 × 3 convolutions as Winograd's F(4 × 4, 3 × 3) (Lavin and Gray 2016): the same
 * weights and the same sums up to rounding, with a quarter of the multiplications. For one picture at a time.
 */

import type { Bytes } from '../slide/file-ref';
import { DATA_TYPES, type GraphParts, writeOnnx } from './graph/onnx-writer';
import {
  ATTRIBUTE,
  type Field,
  GRAPH,
  has,
  MODEL,
  NODE,
  numbersOf,
  parse,
  rewriteGraph,
  TENSOR,
  textsOf,
  valuesOf,
  within,
} from './onnx-fields';

const OPSET = { field: 8, version: 2, least: 13 };

const OF_PIXELS = [
  [4, 0, -5, 0, 1, 0],
  [0, -4, -4, 1, 1, 0],
  [0, 4, -4, -1, 1, 0],
  [0, -2, -1, 2, 1, 0],
  [0, 2, -1, -2, 1, 0],
  [0, 4, 0, -5, 0, 1],
];
const OF_WEIGHTS = [
  [1 / 4, 0, 0],
  [-1 / 6, -1 / 6, -1 / 6],
  [-1 / 6, 1 / 6, -1 / 6],
  [1 / 24, 1 / 12, 1 / 6],
  [1 / 24, -1 / 12, 1 / 6],
  [0, 0, 1],
];
const OF_PRODUCTS = [
  [1, 1, 1, 1, 1, 0],
  [0, 1, -1, 2, -2, 0],
  [0, 1, 1, 4, 4, 0],
  [0, 1, -1, 8, -8, 1],
];

/** A value's name, or a constant: a whole number, a list of them, or a matrix. */
type Operand = string | number | number[] | number[][];

/** Nodes by their names alone. `Graph` would need to know every size. */
class Nodes {
  readonly parts: GraphParts = { nodes: [], constants: [], inputs: [], outputs: [] };

  constructor(private readonly prefix: string) {}

  private name(operand: Operand): string {
    if (typeof operand === 'string') return operand;
    const name = `${this.prefix}/constant ${this.parts.constants.length}`;
    const values = [operand].flat(2);
    if (typeof operand !== 'number' && Array.isArray(operand[0]))
      this.parts.constants.push({
        name,
        shape: [operand.length, operand[0].length],
        data: Float32Array.from(values),
      });
    else {
      const shape = typeof operand === 'number' ? [] : [values.length];
      this.parts.constants.push({ name, shape, data: BigInt64Array.from(values, BigInt) });
    }
    return name;
  }

  add = (op: string, ...operands: Operand[]): string => {
    const output = `${this.prefix}/${this.parts.nodes.length}`;
    this.parts.nodes.push({
      op,
      inputs: operands.map((each) => this.name(each)),
      output,
      attributes: {},
    });
    return output;
  };

  permute(value: string, perm: number[], output = `${value}/permuted`): string {
    this.parts.nodes.push({ op: 'Transpose', inputs: [value], output, attributes: { perm } });
    return output;
  }

  /** M · X · Mᵀ, where the first two axes of `value` are those of each X. */
  transform(matrix: number[][], value: string): string {
    const { add } = this;
    const side = matrix[0].length;
    const down = add('MatMul', matrix, add('Reshape', value, [side, -1]));
    return add('MatMul', matrix, add('Reshape', down, [matrix.length, side, -1]));
  }
}

const PADDING = { before: 1, after: 4 };

/** Rows of pixels, which are read and written whole: `reads` is [6, 6, tiles down, tiles across], and `writes` [1, height, width]. */
function indexTiles({ add }: Nodes, pixels: string): { reads: string; writes: string } {
  const [height, width] = [2, 3].map((axis) => add('Gather', add('Shape', pixels), axis));
  const along = (values: Operand, axesAfter: number): string =>
    add('Reshape', values, [-1, ...Array(axesAfter).fill(1)]);
  const inTile = [0, 1, 2, 3, 4, 5];
  const rows = add('Add', along(inTile, 3), along(add('Range', 0, height, 4), 1));
  const columns = add('Add', along(inTile, 2), add('Range', 0, width, 4));
  const reads = add(
    'Add',
    add('Mul', rows, add('Add', width, PADDING.before + PADDING.after)),
    columns,
  );

  const [down, across] = [height, width].map((side) => add('Div', add('Add', side, 3), 4));
  const tiles = add('Mul', down, across);
  const locate = (side: string, perPlace: string, perTile: Operand): string => {
    const at = add('Range', 0, side, 1);
    return add(
      'Add',
      add('Mul', add('Mod', at, 4), perPlace),
      add('Mul', add('Div', at, 4), perTile),
    );
  };
  const ofRow = add('Reshape', locate(height, add('Mul', tiles, 4), across), [1, -1, 1]);
  return { reads, writes: add('Add', ofRow, locate(width, tiles, 1)) };
}

function convolve(
  [pixels, weights, bias]: string[],
  output: string,
  [filters, channels]: number[],
): GraphParts {
  const nodes = new Nodes(`${output}/winograd`);
  const { add } = nodes;
  const { before, after } = PADDING;
  const { reads, writes } = indexTiles(nodes, pixels);
  const padded = add('Pad', nodes.permute(add('Identity', pixels), [0, 2, 3, 1]), [
    0,
    before,
    before,
    0,
    0,
    after,
    after,
    0,
  ]);
  const tiles = nodes.transform(
    OF_PIXELS,
    add('Gather', add('Reshape', padded, [-1, channels]), reads),
  );
  // The runtime computes these once, as it loads.
  const kernels = nodes.transform(
    OF_WEIGHTS,
    nodes.permute(add('Identity', weights), [2, 3, 1, 0]),
  );
  const products = add(
    'MatMul',
    add('Reshape', tiles, [36, -1, channels]),
    add('Reshape', kernels, [36, channels, filters]),
  );
  const sums = add(
    'Gather',
    add('Reshape', nodes.transform(OF_PRODUCTS, products), [-1, filters]),
    writes,
  );
  nodes.permute(bias ? add('Add', sums, bias) : sums, [0, 3, 1, 2], output);
  return nodes.parts;
}

function isPlainConvolution(node: Field[]): boolean {
  const attributes = valuesOf(node, NODE.attribute).map(parse);
  const names = attributes.flatMap((each) => textsOf(each, ATTRIBUTE.name));
  const isOne = (each: Field[]): boolean =>
    [ATTRIBUTE.int, ATTRIBUTE.ints]
      .flatMap((tag) => numbersOf(each, tag))
      .every((value) => value === 1);
  return (
    textsOf(node, NODE.op)[0] === 'Conv' &&
    names.includes('pads') &&
    attributes.every((each, at) => names[at] === 'kernel_shape' || isOne(each))
  );
}

/** With few channels, moving the pixels about costs more than it saves. How few depends on the runtime. */
export function withWinograd(file: Bytes, leastChannels: number): Bytes {
  const versions = valuesOf(parse(file), OPSET.field).flatMap((set) =>
    numbersOf(parse(set), OPSET.version),
  );
  if (!versions.some((version) => version >= OPSET.least)) return file;
  return rewriteGraph(file, (graph) => {
    const floats = valuesOf(graph, GRAPH.initializer)
      .map(parse)
      .filter((tensor) => has(tensor, TENSOR.type, DATA_TYPES.float));
    const shapes = new Map(
      floats.map((tensor) => [textsOf(tensor, TENSOR.name)[0], numbersOf(tensor, TENSOR.dims)]),
    );
    return graph.flatMap((field) => {
      const node = field.tag === GRAPH.node ? parse(field.value as Uint8Array) : [];
      const inputs = textsOf(node, NODE.input);
      const shape = shapes.get(inputs[1]) ?? [];
      if (shape.slice(2).join() !== '3,3' || shape[1] < leastChannels || !isPlainConvolution(node))
        return field;
      const written = writeOnnx(convolve(inputs, textsOf(node, NODE.output)[0], shape));
      return within(parse(written), MODEL.graph).filter(
        ({ tag }) => tag === GRAPH.node || tag === GRAPH.initializer,
      );
    });
  });
}
