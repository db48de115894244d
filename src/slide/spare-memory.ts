/**
 * Fresh memory costs more to touch than a picture does to fill, so large buffers that are spent
 * come back to be used again. For the same speed, loops over nuclei are top-level functions: V8
 * compiles a closure's loop anew after each full collection.
 */

const LEAST_BYTES = 2 ** 16;
const MOST_SPARE_BYTES = 24 * 2 ** 20;

const spares: ArrayBuffer[] = [];
let spareBytes = 0;

/** Nothing may read or write the buffer afterwards. */
export function recycle(buffer: ArrayBufferLike): void {
  if (buffer.byteLength < LEAST_BYTES || !(buffer instanceof ArrayBuffer)) return;
  spares.push(buffer);
  spareBytes += buffer.byteLength;
  while (spareBytes > MOST_SPARE_BYTES) spareBytes -= spares.shift()?.byteLength ?? 0;
}

/** It may hold anything. */
export function takeBuffer(bytes: number): ArrayBuffer {
  const at = spares.findLastIndex(({ byteLength }) => byteLength === bytes);
  if (at < 0) return new ArrayBuffer(bytes);
  spareBytes -= bytes;
  return spares.splice(at, 1)[0];
}
