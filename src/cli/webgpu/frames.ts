/** Plain data, with its typed arrays and maps, as it travels between a command and its page in Chromium. */

import type { Bytes } from '../../slide/file-ref';

const ARRAYS = {
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  BigInt64Array,
  Float32Array,
  Float64Array,
};

/** What stands in the JSON for a value that it cannot hold. */
type Stub =
  | { $kind: 'Number'; text: string }
  | { $kind: 'Map'; entries: [unknown, unknown][] }
  | { $kind: keyof typeof ARRAYS | 'ArrayBuffer'; start: number; end: number };

/** A header's length, that header of JSON, and then each array's bytes, which are not copied. */
export function packFrame(value: unknown): Bytes[] {
  const arrays: Bytes[] = [];
  let end = 0;
  function setAside($kind: string, bytes: Uint8Array): object {
    arrays.push(bytes as Bytes);
    end += bytes.length;
    return { $kind, start: end - bytes.length, end };
  }
  const json = JSON.stringify(value, (_, each: unknown) => {
    if (typeof each === 'number' && !Number.isFinite(each))
      return { $kind: 'Number', text: String(each) };
    if (each instanceof Map) return { $kind: 'Map', entries: [...each] };
    if (each instanceof ArrayBuffer) return setAside('ArrayBuffer', new Uint8Array(each));
    if (!ArrayBuffer.isView(each)) return each;
    const bytes = new Uint8Array(each.buffer, each.byteOffset, each.byteLength);
    return setAside((each as Uint8Array)[Symbol.toStringTag], bytes);
  });
  const header = new TextEncoder().encode(json);
  const length = new Uint8Array(4);
  new DataView(length.buffer).setUint32(0, header.length, true);
  return [length, header, ...arrays];
}

/** Each array gets a buffer of its own. */
export function unpackFrame<Value>(frame: ArrayBuffer): Value {
  const length = new DataView(frame).getUint32(0, true);
  const json = new TextDecoder().decode(new Uint8Array(frame, 4, length));
  return JSON.parse(json, (_, each: Stub | null) => {
    if (!each?.$kind) return each;
    if (each.$kind === 'Number') return Number(each.text);
    if (each.$kind === 'Map') return new Map(each.entries);
    const buffer = frame.slice(4 + length + each.start, 4 + length + each.end);
    return each.$kind === 'ArrayBuffer' ? buffer : new ARRAYS[each.$kind](buffer);
  });
}
