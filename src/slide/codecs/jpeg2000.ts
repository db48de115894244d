import wasmUrl from '@cornerstonejs/codec-openjpeg/decodewasm?url';
import loadOpenJpeg from '@cornerstonejs/codec-openjpeg/decodewasmjs';
import type { Raster } from '../raster';
import { interleavedToRaster, ycbcrToRgb } from './samples';

const silent = (): void => {};
const library = loadOpenJpeg({ locateFile: () => wasmUrl, print: silent, printErr: silent });

/** By the second component's step in the SIZ segment. The decoder turns such streams to RGB itself. */
const isSubsampled = (stream: Uint8Array): boolean => stream[46] > 1;

export async function decodeJpeg2000(stream: Uint8Array, isYcbcr: boolean): Promise<Raster> {
  const decoder = new (await library).J2KDecoder();
  try {
    decoder.getEncodedBuffer(stream.length).set(stream);
    decoder.decode();
    const { width, height, componentCount, bitsPerSample } = decoder.getFrameInfo();
    if (!width || bitsPerSample !== 8) throw new Error('not an 8-bit JPEG 2000 stream');
    const raster = interleavedToRaster(decoder.getDecodedBuffer(), width, height, componentCount);
    return isYcbcr && !isSubsampled(stream) ? ycbcrToRgb(raster) : raster;
  } finally {
    decoder.delete();
  }
}
