import wasmUrl from '@jsquash/jxl/codec/dec/jxl_dec.wasm?url';
import decode, { init } from '@jsquash/jxl/decode.js';
import { readBytes } from '../byte-source';
import type { Bytes } from '../file-ref';
import { once } from '../once';
import type { Raster } from '../raster';
import { interleavedToRaster } from './samples';

const library = once(async () =>
  init({
    locateFile: () => wasmUrl,
    wasmBinary: (await readBytes({ name: 'JPEG XL', url: wasmUrl })).buffer,
  }),
);

export async function decodeJpegXl(stream: Bytes): Promise<Raster> {
  await library();
  const { data, width, height } = await decode(stream.slice().buffer);
  return interleavedToRaster(new Uint8Array(data.buffer), width, height, 4, 'straight');
}
