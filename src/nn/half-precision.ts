/** Rewrites an ONNX file to compute in float16, between inputs and outputs that stay float32. The field numbers are those of `onnx.proto`. */
import { PbfReader, PbfWriter } from 'pbf';

const [FLOAT, FLOAT16] = [1, 10];
const [VARINT, LENGTH_DELIMITED] = [0, 2];
const MODEL = { graph: 7 };
const GRAPH = { node: 1, initializer: 5, input: 11, output: 12, valueInfo: 13 };
const NODE = { input: 1, output: 2, op: 4, attribute: 5 };
const ATTRIBUTE = { name: 1, int: 3, tensor: 5, type: 20 };
const INT_ATTRIBUTE = 2;
const TENSOR = { type: 2, floats: 4, name: 8, raw: 9 };
const PORT = { name: 1, type: 2 };

/** Any other value stays as the bytes that it came as, tag and all. */
type Field =
  | { tag: number; value: number | string | Uint8Array | Field[] }
  | { tag: number; value?: undefined; whole: Uint8Array };

function parse(bytes: Uint8Array): Field[] {
  const [reader, fields]: [PbfReader, Field[]] = [new PbfReader(bytes), []];
  while (reader.pos < bytes.length) {
    const start = reader.pos;
    const key = reader.readVarint();
    const tag = key >> 3;
    if ((key & 7) === LENGTH_DELIMITED) fields.push({ tag, value: reader.readBytes() });
    else if ((key & 7) === VARINT && bytes[reader.pos] < 128)
      fields.push({ tag, value: reader.readVarint() });
    else {
      reader.skip(key);
      fields.push({ tag, whole: bytes.subarray(start, reader.pos) });
    }
  }
  return fields;
}

function write(fields: Field[], out: PbfWriter): void {
  for (const field of fields) {
    const { tag, value } = field;
    if ('whole' in field) {
      out.realloc(field.whole.length);
      out.buf.set(field.whole, out.pos);
      out.pos += field.whole.length;
    } else if (typeof value === 'number') out.writeVarintField(tag, value);
    else if (typeof value === 'string') out.writeStringField(tag, value);
    else if (Array.isArray(value)) out.writeMessage(tag, write, value);
    else if (value) out.writeBytesField(tag, value);
  }
}

const valuesOf = (fields: Field[], wanted: number): Uint8Array[] =>
  fields.flatMap(({ tag, value }) =>
    tag === wanted && value instanceof Uint8Array ? [value] : [],
  );
const textsOf = (fields: Field[], tag: number): string[] =>
  valuesOf(fields, tag).map((bytes) => new TextDecoder().decode(bytes));
const has = (fields: Field[], wanted: number, number: number): boolean =>
  fields.some(({ tag, value }) => tag === wanted && value === number);
const within = (fields: Field[], tag: number): Field[] => valuesOf(fields, tag).flatMap(parse);

const mapMessages = (
  fields: Field[],
  wanted: number,
  change: (message: Field[]) => Field[],
): Field[] =>
  fields.map((field) =>
    field.tag === wanted && field.value instanceof Uint8Array
      ? { tag: wanted, value: change(parse(field.value)) }
      : field,
  );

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

/** For a file that holds its own weights. The runtime refuses the result if an operator has no float16 form. */
export function inHalfPrecision(onnx: Uint8Array): Uint8Array {
  const out = new PbfWriter();
  write(mapMessages(parse(onnx), MODEL.graph, halveGraph), out);
  return out.finish();
}
