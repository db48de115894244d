const NUMBER_TYPES = {
  f64: [8, (view, at) => view.getFloat64(at, true)],
  f32: [4, (view, at) => view.getFloat32(at, true)],
  f16: [2, (view, at) => fromHalf(view.getUint16(at, true))],
  bf16: [2, (view, at) => fromBrainFloat(view.getUint16(at, true))],
  i64: [8, (view, at) => Number(view.getBigInt64(at, true))],
  i32: [4, (view, at) => view.getInt32(at, true)],
  i16: [2, (view, at) => view.getInt16(at, true)],
  i8: [1, (view, at) => view.getInt8(at)],
  u8: [1, (view, at) => view.getUint8(at)],
} satisfies Record<string, [size: number, read: (view: DataView, at: number) => number]>;

export type NumberType = keyof typeof NUMBER_TYPES;

export const isNumberType = (name: string): name is NumberType => Object.hasOwn(NUMBER_TYPES, name);
export const bytesPerNumber = (type: NumberType): number => NUMBER_TYPES[type][0];

function fromHalf(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const special = fraction ? Number.NaN : Infinity;
  const size =
    exponent === 31
      ? special
      : exponent === 0
        ? fraction * 2 ** -14
        : (1 + fraction) * 2 ** (exponent - 15);
  return bits >> 15 ? -size : size;
}

const word = new Uint32Array(1);
const wordAsFloat = new Float32Array(word.buffer);

function fromBrainFloat(bits: number): number {
  word[0] = bits << 16;
  return wordAsFloat[0];
}

/** Little-endian numbers of any type, as single precision. */
export function toFloats(bytes: Uint8Array, type: NumberType): Float32Array {
  const [size, read] = NUMBER_TYPES[type];
  const floats = new Float32Array(Math.floor(bytes.length / size));
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (type === 'f32') new Uint8Array(floats.buffer).set(bytes.subarray(0, floats.byteLength));
  else for (let at = 0; at < floats.length; at++) floats[at] = read(view, at * size);
  return floats;
}
