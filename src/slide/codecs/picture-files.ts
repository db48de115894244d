import { encodePicture } from '#platform/pictures';
import type { Raster } from '../raster';

export const PICTURE_EXTENSIONS = ['.png', '.jpg', '.tif'] as const;

export type PictureExtension = (typeof PICTURE_EXTENSIONS)[number];

const [SHORT, LONG, RATIONAL] = [3, 4, 5];
const HEADER_BYTES = 256;

/** RGB in one uncompressed strip, which every reader takes, with the pixel size if there is one. */
function writeTiff({ width, height, data }: Raster, mpp: number | null): Blob {
  const pixels = new Uint8Array(3 * width * height).map((_, at) => data[at + Math.floor(at / 3)]);
  const [bitsAt, resolutionAt] = [HEADER_BYTES - 16, HEADER_BYTES - 8];
  const tags = [
    [256, LONG, 1, width],
    [257, LONG, 1, height],
    [258, SHORT, 3, bitsAt],
    [259, SHORT, 1, 1],
    [262, SHORT, 1, 2],
    [273, LONG, 1, HEADER_BYTES],
    [277, SHORT, 1, 3],
    [278, LONG, 1, height],
    [279, LONG, 1, pixels.length],
    ...(mpp
      ? [
          [282, RATIONAL, 1, resolutionAt],
          [283, RATIONAL, 1, resolutionAt],
          [296, SHORT, 1, 3],
        ]
      : []),
  ];
  const header = new DataView(new ArrayBuffer(HEADER_BYTES));
  new Uint8Array(header.buffer).set([0x49, 0x49, 42, 0, 8, 0, 0, 0, tags.length, 0]);
  for (const [index, [tag, type, count, value]] of tags.entries())
    for (const [word, number] of [tag + 0x10000 * type, count, value].entries())
      header.setUint32(10 + 12 * index + 4 * word, number, true);
  for (let sample = 0; sample < 3; sample++) header.setUint16(bitsAt + 2 * sample, 8, true);
  // Pixels per centimetre.
  header.setUint32(resolutionAt, 1e9, true);
  header.setUint32(resolutionAt + 4, Math.round((mpp ?? 1) * 1e5), true);
  return new Blob([header, pixels]);
}

export async function writePicture(
  raster: Raster,
  extension: PictureExtension,
  mpp: number | null,
): Promise<Blob> {
  if (extension === '.tif') return writeTiff(raster, mpp);
  return encodePicture(raster, extension === '.jpg' ? 'image/jpeg' : 'image/png');
}
