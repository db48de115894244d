/** Rewrites an ONNX file to compute in float16, between inputs and outputs that stay float32.  */

import type { Bytes } from '../slide/file-ref';
import { DATA_TYPES } from './graph/onnx-writer';
import {
  ATTRIBUTE,
  type Field,
  GRAPH,
  has,
  mapMessages,
  NODE,
  parse,
  rewriteGraph,
  TENSOR,
  textsOf,
  valuesOf,
  within,
} from './onnx-fields';

const { float: FLOAT, float16: FLOAT16 } = DATA_TYPES;

const INT_ATTRIBUTE = 2;
const PORT = { name: 1, type: 2 };

function halveTensor(tensor: Field[]): Field[] {
  if (!has(tensor, TENSOR.type, FLOAT)) return tensor;
  const [bytes = new Uint8Array()] = [
    ...valuesOf(tensor, TENSOR.raw),
    ...valuesOf(tensor, TENSOR.floats),
  ];
  return [
    ...tensor.filter(({ tag }) => ![TENSOR.type, TENSOR.raw, TENSOR.floats].includes(tag)),
    { tag: TENSOR.type, value: FLOAT16 },
    {
      tag: TENSOR.raw,
      value: new Uint8Array(toHalves(new Float32Array(bytes.slice().buffer)).buffer),
    },
  ];
}

/** The bits of the nearest float16, with the largest one in place of an overflow. */
export function toHalves(values: Float32Array): Uint16Array {
  const words = new Uint32Array(values.buffer, values.byteOffset, values.length);
  return Uint16Array.from(values, (value, at) => {
    const exponent = Math.max(((words[at] >>> 23) & 255) - 127, -14);
    const bits = ((exponent + 14) << 10) + Math.round(Math.abs(value) * 2 ** (10 - exponent));
    return ((words[at] >>> 31) << 15) | Math.min(bits, 0x7bff);
  });
}

const castNode = (from: string, to: string, type: number): Field => ({
  tag: GRAPH.node,
  value: [
    { tag: NODE.input, value: from },
    { tag: NODE.output, value: to },
    { tag: NODE.op, value: 'Cast' },
    {
      tag: NODE.attribute,
      value: [
        { tag: ATTRIBUTE.name, value: 'to' },
        { tag: ATTRIBUTE.int, value: type },
        { tag: ATTRIBUTE.type, value: INT_ATTRIBUTE },
      ],
    },
  ],
});

function halveGraph(graph: Field[]): Field[] {
  const weights = valuesOf(graph, GRAPH.initializer).flatMap((each) =>
    textsOf(parse(each), TENSOR.name),
  );
  const [inputs, outputs] = [GRAPH.input, GRAPH.output].map((tag) =>
    valuesOf(graph, tag)
      .map(parse)
      .filter((port) => has(within(within(port, PORT.type), 1), 1, FLOAT))
      .flatMap((port) => textsOf(port, PORT.name))
      .filter((name) => !weights.includes(name)),
  );
  const inner = (name: string): string =>
    inputs.includes(name) || outputs.includes(name) ? `${name}.half` : name;
  // Resize takes its scales in float32, whatever it resizes.
  const kept = new Set(
    valuesOf(graph, GRAPH.node)
      .map(parse)
      .flatMap((node) =>
        textsOf(node, NODE.op)[0] === 'Resize' ? textsOf(node, NODE.input).slice(1) : [],
      ),
  );

  function halveNode(node: Field[]): Field[] {
    if (kept.has(textsOf(node, NODE.output)[0])) return node;
    const isCast = textsOf(node, NODE.op)[0] === 'Cast';
    const renamed = [NODE.input, NODE.output].flatMap((tag) =>
      textsOf(node, tag).map((name) => ({ tag, value: inner(name) })),
    );
    const rest = node.filter(({ tag }) => tag !== NODE.input && tag !== NODE.output);
    return [
      ...renamed,
      ...mapMessages(rest, NODE.attribute, (attribute) =>
        isCast &&
        textsOf(attribute, ATTRIBUTE.name)[0] === 'to' &&
        has(attribute, ATTRIBUTE.int, FLOAT)
          ? [
              ...attribute.filter(({ tag }) => tag !== ATTRIBUTE.int),
              { tag: ATTRIBUTE.int, value: FLOAT16 },
            ]
          : mapMessages(attribute, ATTRIBUTE.tensor, halveTensor),
      ),
    ];
  }

  const untyped = graph.filter(({ tag }) => tag !== GRAPH.valueInfo);
  return [
    ...inputs.map((name) => castNode(name, inner(name), FLOAT16)),
    ...mapMessages(mapMessages(untyped, GRAPH.node, halveNode), GRAPH.initializer, (tensor) =>
      kept.has(textsOf(tensor, TENSOR.name)[0]) ? tensor : halveTensor(tensor),
    ),
    ...outputs.map((name) => castNode(inner(name), name, FLOAT)),
  ];
}

export const inHalfPrecision = (file: Uint8Array): Bytes => rewriteGraph(file, halveGraph);
