import { boxOfSize } from '../box';
import { type Bytes, startsWith } from '../byte-source';
import type { Raster } from '../raster';
import { decodeBitmap, readBitmap } from './browser-image';

const START_OF_IMAGE = [0xff, 0xd8];
const [JFIF, ADOBE, START_OF_SCAN, END_OF_IMAGE] = [0xe0, 0xee, 0xda, 0xd9];

/** An Adobe marker is the one way to tell a browser whether the components are RGB or YCbCr. */
function adobeMarker(isRgb: boolean): Bytes {
  const name = new TextEncoder().encode('Adobe');
  return Uint8Array.of(0xff, ADOBE, 0, 14, ...name, 0, 100, 0, 0, 0, 0, isRgb ? 0 : 1);
}

/** The segments of a stream, less those that state a colour space. The last one is the scan. */
function segmentsOf(stream: Bytes): Bytes[] {
  if (!startsWith(stream, START_OF_IMAGE)) throw new Error('not a JPEG stream');
  const segments: Bytes[] = [];
  let at = 2;
  while (stream[at] === 0xff && stream[at + 1] !== END_OF_IMAGE) {
    const marker = stream[at + 1];
    if (marker === START_OF_SCAN) return [...segments, stream.subarray(at)];
    const end = marker === 0xff ? at + 1 : at + 2 + ((stream[at + 2] << 8) | stream[at + 3]);
    if (marker !== JFIF && marker !== ADOBE) segments.push(stream.subarray(at, end));
    at = end;
  }
  return segments;
}

function isSubsampled(segments: Bytes[]): boolean {
  const frame = segments.find(([, marker]) => marker >= 0xc0 && marker <= 0xc2);
  return frame !== undefined && frame[9] === 3 && frame[11] !== frame[14];
}

/** Browsers show what they can of a stream that stops early, so its end is checked here. */
function endsProperly(stream: Uint8Array): boolean {
  const last = stream.findLastIndex((byte, at) => byte === END_OF_IMAGE && stream[at - 1] === 0xff);
  return last > 0;
}

/**
 * Makes a TIFF tile a JPEG file of its own. The TIFF's word on colour overrides the stream's, as
 * in OpenSlide, except that subsampled components are never RGB.
 */
export function spliceJpeg(tile: Bytes, tables: Bytes | undefined, tiffSaysRgb: boolean): Bytes[] {
  if (!endsProperly(tile)) throw new Error('the JPEG stream stops early');
  const segments = segmentsOf(tile);
  return [
    Uint8Array.from(START_OF_IMAGE),
    adobeMarker(tiffSaysRgb && !isSubsampled(segments)),
    ...(tables ? segmentsOf(tables) : []),
    ...segments,
  ];
}

export async function decodeJpeg(parts: Bytes[]): Promise<Raster> {
  const bitmap = await decodeBitmap(parts);
  try {
    return readBitmap(bitmap, boxOfSize(bitmap));
  } finally {
    bitmap.close();
  }
}
