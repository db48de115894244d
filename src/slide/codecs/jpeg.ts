import { decodeJpeg, decodePicture } from '#platform/pictures';
import type { Bytes } from '../file-ref';
import { startsWith } from '../magic';
import { checkTileSize, type Raster } from '../raster';

const START_OF_IMAGE = [0xff, 0xd8];
const [JFIF, ADOBE, START_OF_SCAN, END_OF_IMAGE] = [0xe0, 0xee, 0xda, 0xd9];

/** An Adobe marker is the one way to tell a browser whether the components are RGB or YCbCr. */
function adobeMarker(isRgb: boolean): Bytes {
  const name = new TextEncoder().encode('Adobe');
  return Uint8Array.of(0xff, ADOBE, 0, 14, ...name, 0, 100, 0, 0, 0, 0, isRgb ? 0 : 1);
}

/** The segments of a stream, less those that state a colour space. The last one is the scan. */
export function segmentsOf(stream: Bytes): Bytes[] {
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

export const isFrameHeader = ([, marker]: Uint8Array): boolean => marker >= 0xc0 && marker <= 0xc2;

function isSubsampled(segments: Bytes[]): boolean {
  const frame = segments.find(isFrameHeader);
  return frame !== undefined && frame[9] === 3 && frame[11] !== frame[14];
}

/** Browsers show what they can of a stream that stops early, so its end is checked here. */
function isWholeScan(segment: Bytes | undefined): boolean {
  if (segment?.[1] !== START_OF_SCAN) return false;
  const end = segment.findLastIndex(
    (byte, at) => byte === END_OF_IMAGE && segment[at - 1] === 0xff,
  );
  return end > 2 + ((segment[2] << 8) | segment[3]);
}

/**
 * Makes a TIFF tile a JPEG file of its own. The TIFF's word on colour overrides the stream's, as
 * in OpenSlide, except that subsampled components are never RGB.
 */
export function spliceJpeg(tile: Bytes, tables: Bytes | undefined, tiffSaysRgb: boolean): Bytes[] {
  const segments = segmentsOf(tile);
  const frame = segments.find(isFrameHeader);
  if (frame) checkTileSize((frame[7] << 8) | frame[8], (frame[5] << 8) | frame[6]);
  if (!isWholeScan(segments.at(-1))) throw new Error('the JPEG stream stops early');
  return [
    Uint8Array.from(START_OF_IMAGE),
    adobeMarker(tiffSaysRgb && !isSubsampled(segments)),
    ...(tables ? segmentsOf(tables) : []),
    ...segments,
  ];
}

/** A picture file of any kind that the platform knows, by the faster way if it is a whole JPEG. */
export async function decodeTileFile(file: Bytes): Promise<Raster> {
  const isJpeg = startsWith(file, START_OF_IMAGE) && isWholeScan(segmentsOf(file).at(-1));
  return isJpeg ? decodeJpeg([file]) : decodePicture([file]);
}
