import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import sharp, { type Sharp, type TiffOptions } from 'sharp';
import { drawPhantom, resolution } from './draw';
import { FIELD, fixture, VAST } from './fixtures';
import { PHANTOM } from './layout';
import { type TiffImage, writeTiff } from './tiff-writer';

const [NONE, JPEG, DEFLATE, YCBCR] = [1, 7, 8, 6];
const APERIO = 'Aperio Image Library v1\n|AppMag = 20|MPP = 0,5';

/** Written by libtiff, and named for what they try. */
export const TIFF_VARIANTS: Record<string, TiffOptions> = {
  'tiled-jpeg-ycbcr.tiff': { tile: true, pyramid: true, compression: 'jpeg', quality: 85 },
  'tiled-jpeg-rgb.tiff': { tile: true, compression: 'jpeg', quality: 95 },
  'striped-jpeg.tiff': { compression: 'jpeg', quality: 85 },
  'tiled-deflate.tiff': { tile: true, compression: 'deflate' },
  'striped-lzw.tiff': { compression: 'lzw' },
  'bigtiff-uncompressed.tiff': { bigtiff: true, tile: true, compression: 'none' },
};

export async function jpegTiles(
  picture: Sharp,
  columns: number,
  rows: number,
  size: number,
): Promise<Buffer[]> {
  const tiles = Array.from({ length: columns * rows }, (_, i) =>
    picture
      .clone()
      .extract({
        left: (i % columns) * size,
        top: Math.floor(i / columns) * size,
        width: size,
        height: size,
      })
      .jpeg()
      .toBuffer(),
  );
  return Promise.all(tiles);
}

/** Levels that step by 4, as Aperio's do. */
export function vastLevels(
  tile: (scale: number, column: number, row: number) => Uint8Array,
): TiffImage[] {
  return [1, 4, 16, 64].map((scale) => {
    const side = Math.floor(VAST.sidePx / scale);
    const level = {
      width: side,
      height: side,
      tilePx: 256,
      compression: DEFLATE,
      description: APERIO,
    };
    return { ...level, tile: (column, row) => tile(scale, column, row) };
  });
}

function writeVast(): void {
  const grey = (): Buffer => Buffer.alloc(256 * 256 * 3, 230);
  const blank = deflateSync(grey());
  const levels = vastLevels((scale, column, row) => {
    const [left, top] = [VAST.mark.x / scale - 256 * column, VAST.mark.y / scale - 256 * row];
    if (left < 0 || left >= 256 || top < 0 || top >= 256) return blank;
    const [pixels, size] = [grey(), VAST.mark.width / scale];
    for (let y = top; y < top + size; y++)
      pixels.fill(0, 3 * (256 * y + left), 3 * (256 * y + left + size));
    return deflateSync(pixels);
  });
  writeTiff(fixture('vast.svs'), levels, { dataOffset: 5 * 2 ** 30 });
}

async function writeAperioQuirks(field: Sharp): Promise<void> {
  const tiles = await jpegTiles(field, 5, 3, 128);
  const level = {
    width: 640,
    height: 384,
    tilePx: 128,
    compression: JPEG,
    photometric: YCBCR,
    description: APERIO,
  };
  const withTile = (replaced?: Uint8Array): TiffImage => ({
    ...level,
    tile: (column, row) =>
      replaced && column === 2 && row === 1 ? replaced : tiles[5 * row + column],
  });
  const label = {
    width: 40,
    height: 24,
    compression: NONE,
    description: 'Aperio\nlabel',
    tile: () => Buffer.alloc(40 * 24 * 3),
  };
  writeTiff(fixture('aperio-big-endian-comma.svs'), [withTile(), label], { bigEndian: true });
  writeTiff(fixture('aperio-subsampled-called-rgb.svs'), [{ ...withTile(), photometric: 2 }]);
  writeTiff(fixture('aperio-tile-zero-length.svs'), [withTile(new Uint8Array())]);
  writeTiff(fixture('aperio-tile-damaged.svs'), [withTile(tiles[0].subarray(0, 700))]);
  writeTiff(fixture('aperio-unknown-codec.svs'), [{ ...withTile(), compression: 4242 }]);
}

async function writeBadFiles(): Promise<void> {
  const firstHalf = (name: string): Buffer => {
    const bytes = readFileSync(fixture(name));
    return bytes.subarray(0, bytes.length >> 1);
  };
  writeFileSync(fixture('empty.svs'), '');
  writeFileSync(fixture('text.svs'), 'This is not a slide.');
  writeFileSync(fixture('cut-off.tiff'), firstHalf('tiled-jpeg-ycbcr.tiff'));
  writeFileSync(fixture('cut-off.png'), firstHalf('field.png'));
  writeFileSync(fixture('cut-off.jpg'), firstHalf('field.jpg'));
  writeFileSync(fixture('png-called.svs'), readFileSync(fixture('field.png')));
  const noise = { type: 'gaussian', mean: 240, sigma: 3 } as const;
  await sharp({ create: { width: 900, height: 700, channels: 3, background: 'white', noise } })
    .tiff({ tile: true, ...resolution(PHANTOM.mpp) })
    .toFile(fixture('glass.tiff'));
}

export default async function writeFixtures(): Promise<void> {
  mkdirSync(fixture(''), { recursive: true });
  await drawPhantom().png({ compressionLevel: 1 }).toFile(fixture('phantom.png'));
  await sharp(fixture('phantom.png')).extract(FIELD).toFile(fixture('field.png'));
  const field = sharp(fixture('field.png'));
  await field.clone().toFile(fixture('field.jpg'));
  for (const [name, options] of Object.entries(TIFF_VARIANTS)) {
    await field
      .clone()
      .tiff({ ...options, ...resolution(PHANTOM.mpp) })
      .toFile(fixture(name));
  }
  const pixels = await field.clone().raw().toBuffer();
  writeTiff(fixture('one-raw-strip.tiff'), [{ ...FIELD, compression: NONE, tile: () => pixels }]);
  await writeAperioQuirks(field);
  writeVast();
  await writeBadFiles();
}
