/** Writes the few ONNX messages that a graph needs. The field numbers are those of `onnx.proto`. */

import { PbfWriter } from 'pbf';
import type { Bytes } from '../../slide/file-ref';

export type Shape = readonly number[];
export type Numbers = Float32Array | Int32Array | BigInt64Array;
/** A plain number is a whole one. */
export type Attribute = number | readonly number[] | string | { float: number };

export interface Node {
  op: string;
  inputs: string[];
  output: string;
  attributes: Record<string, Attribute>;
}

export interface GraphParts {
  nodes: Node[];
  constants: { name: string; shape: Shape; data: Numbers }[];
  inputs: Port[];
  outputs: Port[];
  /** Set to state only how many axes each input and output has. */
  hasFreeSizes?: boolean;
}

interface Port {
  name: string;
  shape: Shape;
  /** Single precision unless this says otherwise. */
  data?: Numbers;
}

const [IR_VERSION, OPSET] = [8, 17];
const EXTERNAL = 1;
export const DATA_TYPES = { float: 1, int32: 6, int64: 7, float16: 10 };
const ATTRIBUTE_TYPES = { float: 1, int: 2, string: 3, ints: 7 };

function typeOf(data: Numbers | undefined): number {
  if (data instanceof Int32Array) return DATA_TYPES.int32;
  return data instanceof BigInt64Array ? DATA_TYPES.int64 : DATA_TYPES.float;
}

/** Stores a constant in a file of its own, since a graph must stay under 2 GB. Undefined keeps it in the graph. */
export type StoreApart = (bytes: Uint8Array) => { location: string; offset: number } | undefined;

export function writeOnnx(
  { nodes, constants, inputs, outputs, hasFreeSizes }: GraphParts,
  storeApart?: StoreApart,
): Bytes {
  const out = new PbfWriter();
  const message = (field: number, write: () => void): void =>
    out.writeMessage(field, write, undefined);

  const writeAttribute = (name: string, value: Attribute): void => {
    out.writeStringField(1, name);
    if (typeof value === 'number') {
      out.writeVarintField(3, value);
      out.writeVarintField(20, ATTRIBUTE_TYPES.int);
    } else if (typeof value === 'string') {
      out.writeStringField(4, value);
      out.writeVarintField(20, ATTRIBUTE_TYPES.string);
    } else if ('float' in value) {
      out.writeFloatField(2, value.float);
      out.writeVarintField(20, ATTRIBUTE_TYPES.float);
    } else {
      for (const item of value) out.writeVarintField(8, item);
      out.writeVarintField(20, ATTRIBUTE_TYPES.ints);
    }
  };
  const writeNode = (node: Node): void => {
    for (const input of node.inputs) out.writeStringField(1, input);
    out.writeStringField(2, node.output);
    out.writeStringField(4, node.op);
    for (const [name, value] of Object.entries(node.attributes))
      message(5, () => writeAttribute(name, value));
  };
  const writeConstant = ({ name, shape, data }: GraphParts['constants'][number]): void => {
    for (const size of shape) out.writeVarintField(1, size);
    out.writeVarintField(2, typeOf(data));
    out.writeStringField(8, name);
    const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
    const place = storeApart?.(bytes);
    if (!place) {
      out.writeBytesField(9, bytes);
      return;
    }
    for (const [key, value] of Object.entries({ ...place, length: bytes.length }))
      message(13, () => {
        out.writeStringField(1, key);
        out.writeStringField(2, String(value));
      });
    out.writeVarintField(14, EXTERNAL);
  };
  const writeTensorType = ({ shape, data }: Port): void => {
    out.writeVarintField(1, typeOf(data));
    message(2, () => {
      for (const size of shape) message(1, () => hasFreeSizes || out.writeVarintField(1, size));
    });
  };
  const writePort = (port: Port): void => {
    out.writeStringField(1, port.name);
    message(2, () => message(1, () => writeTensorType(port)));
  };

  out.writeVarintField(1, IR_VERSION);
  message(8, () => out.writeVarintField(2, OPSET));
  message(7, () => {
    for (const node of nodes) message(1, () => writeNode(node));
    out.writeStringField(2, 'coverslip');
    for (const constant of constants) message(5, () => writeConstant(constant));
    for (const input of inputs) message(11, () => writePort(input));
    for (const output of outputs) message(12, () => writePort(output));
  });
  return out.finish() as Bytes;
}
