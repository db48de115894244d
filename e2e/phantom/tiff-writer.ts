/** A BigTIFF writer for files that no library would write: vast, sparse, or wrong on purpose. */
import { closeSync, openSync, writeSync } from 'node:fs';

export interface TiffImage {
  width: number;
  height: number;
  /** Left out for an image in one strip. */
  tilePx?: number;
  compression: number;
  photometric?: number;
  description?: string;
  /** Tiles that are the same array are stored once. */
  tile(column: number, row: number): Uint8Array;
}

const [ASCII, SHORT, LONG, LONG8] = [2, 3, 4, 16];
const SIZES: Record<number, number> = { [ASCII]: 1, [SHORT]: 2, [LONG]: 4, [LONG8]: 8 };
type Tag = [code: number, type: number, values: ArrayLike<number>];

/** `dataOffset` leaves a hole before the data, which takes no room on disk. */
export function writeTiff(
  path: string,
  images: TiffImage[],
  { bigEndian = false, dataOffset = 16 } = {},
): void {
  const pack = (type: number, values: ArrayLike<number>): Buffer => {
    const bytes = Buffer.alloc(values.length * SIZES[type]);
    for (let i = 0; i < values.length; i++) {
      if (type === LONG8) bytes.writeBigUInt64LE(BigInt(values[i]), 8 * i);
      else bytes.writeUIntLE(values[i], SIZES[type] * i, SIZES[type]);
    }
    if (!bigEndian || type === ASCII) return bytes;
    return type === SHORT ? bytes.swap16() : type === LONG ? bytes.swap32() : bytes.swap64();
  };
  const file = openSync(path, 'w');
  let end = dataOffset;
  const append = (bytes: Uint8Array): number => {
    end += writeSync(file, bytes, 0, bytes.length, end);
    return end - bytes.length;
  };
  const stored = new Map<Uint8Array, number>();
  const store = (tile: Uint8Array): number => {
    if (!stored.has(tile)) stored.set(tile, append(tile));
    return stored.get(tile) as number;
  };

  writeSync(file, Buffer.concat([Buffer.from(bigEndian ? 'MM' : 'II'), pack(SHORT, [43, 8, 0])]));
  let link = 8;
  for (const image of images) {
    const entries = tagsOf(image, store).map(([code, type, values]) => {
      const bytes = pack(type, values);
      const value = bytes.length > 8 ? pack(LONG8, [append(bytes)]) : Buffer.concat([bytes], 8);
      return Buffer.concat([pack(SHORT, [code, type]), pack(LONG8, [values.length]), value]);
    });
    const directory = append(
      Buffer.concat([pack(LONG8, [entries.length]), ...entries, Buffer.alloc(8)]),
    );
    writeSync(file, pack(LONG8, [directory]), 0, 8, link);
    link = end - 8;
  }
  closeSync(file);
}

function tagsOf(image: TiffImage, store: (tile: Uint8Array) => number): Tag[] {
  const { width, height, tilePx, compression, photometric = 2, description = '' } = image;
  const [columns, rows] = tilePx ? [Math.ceil(width / tilePx), Math.ceil(height / tilePx)] : [1, 1];
  const tiles = Array.from({ length: columns * rows }, (_, i) =>
    image.tile(i % columns, Math.floor(i / columns)),
  );
  const tags: Tag[] = [
    [256, LONG, [width]],
    [257, LONG, [height]],
    [258, SHORT, [8, 8, 8]],
    [259, SHORT, [compression]],
    [262, SHORT, [photometric]],
    [270, ASCII, Buffer.from(`${description}\0`)],
    [277, SHORT, [3]],
    [tilePx ? 324 : 273, LONG8, tiles.map(store)],
    [tilePx ? 325 : 279, LONG8, tiles.map(({ length }) => length)],
  ];
  if (tilePx) tags.push([322, LONG, [tilePx]], [323, LONG, [tilePx]]);
  return tags.sort(([a], [b]) => a - b);
}
