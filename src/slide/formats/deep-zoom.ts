/** A descriptor, and beside it a folder `NAME_files` with a folder of tiles for each halving. */

import { range } from 'd3-array';
import { boxOfSize, cellsCovering, type Point } from '../box';
import { findOwnName, readBeside } from '../byte-source';
import { decodeTileFile } from '../codecs/jpeg';
import type { ByteSource, Bytes } from '../file-ref';
import { parseNumber } from '../numbers';
import { decodedTile, tileBox } from '../pyramid';
import { checkTileSize, createRaster, crop } from '../raster';
import { believableMpp, type Level, RGB_CHANNELS, type StoredSlide } from '../slide';
import { recycle } from '../spare-memory';
import { childrenNamed, findAll, parseXml, textOf } from '../xml';

/** Writers leave out blank tiles, so one that is missing proves nothing. A level of more tiles than this is taken to be there. */
const MOST_PROBES = 64;

type ReadStream = (folder: number, cell: Point, signal?: AbortSignal) => Promise<Bytes | undefined>;

const countTiles = ({ width, height, tileWidth }: Level): Point => [
  Math.ceil(width / tileWidth),
  Math.ceil(height / tileWidth),
];

const isOneTile = (level: Level): boolean => countTiles(level).every((count) => count === 1);

/** Folders count from a level of one pixel. libvips can also count from the one of one tile, or store one level alone. */
async function findTopFolder(halvings: Level[], readStream: ReadStream): Promise<number> {
  const [columns, rows] = countTiles(halvings[0]);
  for (const folder of [halvings.length - 1, halvings.findIndex(isOneTile), 0])
    if (await readStream(folder, [columns - 1, rows - 1])) return folder;
  return halvings.length - 1;
}

/** Any one of a level's tiles, 'unknown' for a large level, and else nothing. */
async function probe(
  level: Level,
  folder: number,
  readStream: ReadStream,
): Promise<Bytes | 'unknown' | undefined> {
  const [columns, rows] = countTiles(level);
  if (folder < 0) return undefined;
  if (columns * rows > MOST_PROBES) return 'unknown';
  const [first, ...others] = cellsCovering(boxOfSize(level), level.tileWidth);
  return (
    (await readStream(folder, first)) ??
    (await Promise.all(others.map((cell) => readStream(folder, cell)))).find(Boolean)
  );
}

/** libvips writes what it knew of the slide beside the tiles. */
function readScale(properties: Bytes | undefined): Pick<StoredSlide, 'mpp' | 'magnification'> {
  const values = new Map<string | undefined, number>();
  try {
    for (const each of findAll(parseXml(new TextDecoder().decode(properties)), 'property'))
      values.set(textOf(each, 'name'), parseNumber(textOf(each, 'value')));
  } catch {
    // The tiles do not need it.
  }
  const read = (name: string): number => values.get(name) ?? Number.NaN;
  // It may have been made from a smaller level, and those two are level 0's.
  const downsample = read(`openslide.level[${values.get('slide-level')}].downsample`) || 1;
  return {
    mpp: believableMpp(read('openslide.mpp-x') * downsample) ?? believableMpp(1000 / read('xres')),
    magnification: read('openslide.objective-power') / downsample || null,
  };
}

export async function open(source: ByteSource): Promise<StoredSlide> {
  const descriptor = await source.read(0, 2 ** 16);
  const root = parseXml(new TextDecoder().decode(descriptor));
  const size = childrenNamed(root, 'size')[0]?.attributes;
  // As OpenSeadragon, which drops the fraction that some writers give a size.
  const [width, height, side, overlap] = [
    size?.width,
    size?.height,
    root.attributes.tilesize,
    root.attributes.overlap ?? '0',
  ].map((text) => Math.floor(parseNumber(text)));
  checkTileSize(side, side);
  if (!(width > 0 && height > 0)) throw new Error('its descriptor gives no size.');
  const halvings = range(Math.ceil(Math.log2(Math.min(Math.max(width, height), 2 ** 32))) + 1).map(
    (level) => {
      const scale = 2 ** level;
      return {
        width: Math.ceil(width / scale),
        height: Math.ceil(height / scale),
        tileWidth: side,
        tileHeight: side,
        scaleX: scale,
        scaleY: scale,
      };
    },
  );
  const tiles = `${findOwnName(source).replace(/\.[^.]*$/, '')}_files`;
  const readStream: ReadStream = (folder, [column, row], signal) =>
    readBeside(source, `${tiles}/${folder}/${column}_${row}.${root.attributes.format}`, signal);
  const top = await findTopFolder(halvings, readStream);
  const found = await Promise.all(halvings.map((level, at) => probe(level, top - at, readStream)));
  const [columns, rows] = countTiles(halvings[0]);
  const sample =
    found[halvings.findIndex(isOneTile)] ??
    found.findLast((tile) => tile instanceof Uint8Array) ??
    (await readStream(top, [columns - 1, rows - 1])) ??
    (await readStream(top, [columns >> 1, rows >> 1]));
  if (!sample)
    throw new Error(
      `its tiles, in the folder ${tiles}, were not given with it. Drop both together.`,
    );
  if (!found[0])
    throw new Error(`its level of full resolution, the folder ${tiles}/${top}, is missing.`);
  const levels = halvings.filter((_, at) => found[at]);
  return {
    width,
    height,
    levels,
    ...readScale(await readBeside(source, `${tiles}/vips-properties.xml`).catch(() => undefined)),
    channels: RGB_CHANNELS,
    associated: [],
    identify: async () => [descriptor, sample],
    async readTile(level, column, row, signal) {
      const box = tileBox(levels[level], column, row);
      const stream = await readStream(top - Math.log2(levels[level].scaleX), [column, row], signal);
      if (!stream) return createRaster(box.width, box.height);
      const inner = { ...box, x: column > 0 ? overlap : 0, y: row > 0 ? overlap : 0 };
      return decodedTile(levels[level], column, row, async () => {
        const picture = await decodeTileFile(stream);
        const tile = crop(picture, inner);
        if (tile !== picture) recycle(picture.data.buffer);
        return tile;
      });
    },
  };
}
