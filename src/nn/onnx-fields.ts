/** An ONNX file as fields that can be changed and written again. Their numbers are those of `onnx.proto`. */

import { PbfReader, PbfWriter } from 'pbf';
import type { Bytes } from '../slide/file-ref';

const [VARINT, LENGTH_DELIMITED] = [0, 2];
export const MODEL = { graph: 7 };

export const GRAPH = { node: 1, initializer: 5, input: 11, output: 12, valueInfo: 13 };

export const NODE = { input: 1, output: 2, op: 4, attribute: 5 };

export const ATTRIBUTE = { name: 1, int: 3, tensor: 5, ints: 8, type: 20 };

export const TENSOR = { dims: 1, type: 2, floats: 4, name: 8, raw: 9 };

/** Any other value stays as the bytes that it came as, tag and all. */
export type Field =
  | { tag: number; value: number | string | Uint8Array | Field[] }
  | { tag: number; value?: undefined; whole: Uint8Array };

export function parse(bytes: Uint8Array): Field[] {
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

export const valuesOf = (fields: Field[], wanted: number): Uint8Array[] =>
  fields.flatMap(({ tag, value }) =>
    tag === wanted && value instanceof Uint8Array ? [value] : [],
  );

export const textsOf = (fields: Field[], tag: number): string[] =>
  valuesOf(fields, tag).map((bytes) => new TextDecoder().decode(bytes));

export const has = (fields: Field[], wanted: number, number: number): boolean =>
  fields.some(({ tag, value }) => tag === wanted && value === number);

export const within = (fields: Field[], tag: number): Field[] =>
  valuesOf(fields, tag).flatMap(parse);

export const mapMessages = (
  fields: Field[],
  wanted: number,
  change: (message: Field[]) => Field[],
): Field[] =>
  fields.map((field) =>
    field.tag === wanted && field.value instanceof Uint8Array
      ? { tag: wanted, value: change(parse(field.value)) }
      : field,
  );

/** Of a repeated field, packed or not. */
export function numbersOf(fields: Field[], wanted: number): number[] {
  return fields
    .filter(({ tag }) => tag === wanted)
    .flatMap((field) => {
      if (typeof field.value === 'number') return field.value;
      const reader = new PbfReader('whole' in field ? field.whole : (field.value as Uint8Array));
      const numbers: number[] = [];
      while (reader.pos < reader.length) numbers.push(reader.readVarint());
      return 'whole' in field ? numbers.slice(1) : numbers;
    });
}

export function rewriteGraph(file: Uint8Array, change: (graph: Field[]) => Field[]): Bytes {
  const out = new PbfWriter();
  write(mapMessages(parse(file), MODEL.graph, change), out);
  return out.finish() as Bytes;
}
