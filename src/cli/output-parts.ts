/** A command's file leaves the page in parts, so that its size is bounded by the disk alone. */

import type { Bytes } from '../slide/file-ref';

const PART_BYTES = 2 ** 25;

export type Output = Blob | ReadableStream<Bytes>;

export async function* cutIntoParts(
  output: Output,
  partBytes = PART_BYTES,
): AsyncGenerator<Blob, Blob> {
  if (output instanceof Blob) return output;
  const reader = output.getReader();
  let pieces: Bytes[] = [];
  let size = 0;
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    pieces.push(read.value);
    size += read.value.length;
    if (size < partBytes) continue;
    yield new Blob(pieces);
    pieces = [];
    size = 0;
  }
  return new Blob(pieces);
}
