import wasmUrl from '@cornerstonejs/codec-charls/decodewasm?url';
import loadCharLs from '@cornerstonejs/codec-charls/decodewasmjs';
import type { Bytes } from '../file-ref';
import { once } from '../once';
import { checkTileSize } from '../raster';
import { segmentsOf } from './jpeg';
import type { Decoded } from './samples';
import { decodeWith } from './wasm-decoder';

const silent = (): void => {};
const library = once(() =>
  loadCharLs({ locateFile: () => wasmUrl, print: silent, printErr: silent }),
);

const START_OF_FRAME = 0xf7;

/** `isPlanar` tells that the components come one after the other. */
export async function decodeJpegLs(stream: Bytes): Promise<Decoded & { isPlanar: boolean }> {
  const segments = segmentsOf(stream);
  const frame = segments.find(([, marker]) => marker === START_OF_FRAME) ?? [];
  checkTileSize((frame[7] << 8) | frame[8], (frame[5] << 8) | frame[6]);
  const componentsInScan = segments.at(-1)?.[4];
  return {
    ...decodeWith(new (await library()).JpegLSDecoder(), stream),
    isPlanar: componentsInScan === 1,
  };
}
