import wasmUrl from '@cornerstonejs/codec-openjpeg/decodewasm?url';
import loadOpenJpeg from '@cornerstonejs/codec-openjpeg/decodewasmjs';
import { startsWith } from '../magic';
import { once } from '../once';
import { checkTileSize, type Raster } from '../raster';
import { recycle } from '../spare-memory';
import { type Decoded, interleavedToRaster, ycbcrToRgb } from './samples';
import { decodeWith } from './wasm-decoder';

const silent = (): void => {};
const library = once(() =>
  loadOpenJpeg({ locateFile: () => wasmUrl, print: silent, printErr: silent }),
);

/** From its SIZ segment on, which may lie inside a JP2 box. */
function headerOf(stream: Uint8Array): DataView {
  const start = stream.findIndex(
    (byte, at) => byte === 0xff && startsWith(stream.subarray(at), [0xff, 0x4f, 0xff, 0x51]),
  );
  return new DataView(stream.buffer, stream.byteOffset + Math.max(start, 0));
}

/** By the second component's step. The decoder turns such streams to RGB itself. */
const isSubsampled = (stream: Uint8Array): boolean => headerOf(stream).getUint8(46) > 1;

export async function decodeJpeg2000Samples(stream: Uint8Array): Promise<Decoded> {
  const siz = headerOf(stream);
  checkTileSize(siz.getUint32(8) - siz.getUint32(16), siz.getUint32(12) - siz.getUint32(20));
  return decodeWith(new (await library()).J2KDecoder(), stream);
}

export async function decodeJpeg2000Here(stream: Uint8Array, isYcbcr: boolean): Promise<Raster> {
  const { width, height, perPixel, bits, bytes } = await decodeJpeg2000Samples(stream);
  if (bits !== 8) throw new Error('not an 8-bit JPEG 2000 stream');
  const raster = interleavedToRaster(bytes, width, height, perPixel);
  recycle(bytes.buffer);
  return isYcbcr && !isSubsampled(stream) ? ycbcrToRgb(raster) : raster;
}

let decoder = decodeJpeg2000Here;

/** For a thread that reads alone. The viewer and the jobs have a reader for each core already. */
export function delegateJpeg2000(other: typeof decoder): void {
  decoder = other;
}

export const decodeJpeg2000: typeof decoder = (stream, isYcbcr) => decoder(stream, isYcbcr);
