/** A descriptor, and beside it a folder `NAME_files` with a folder of tiles for each halving. */

import { readBeside } from '../byte-source';
import { decodePicture } from '../codecs/browser-image';
import type { ByteSource, Bytes } from '../file-ref';
import { decodedTile, tileBox } from '../pyramid';
import { checkTileSize, createRaster, crop } from '../raster';
import type { StoredSlide } from '../slide';
import { RGB_CHANNELS } from '../slide';
import { childrenNamed, parseXml } from '../xml';

export async function open(source: ByteSource): Promise<StoredSlide> {
  const descriptor = await source.read(0, 2 ** 16);
  const root = parseXml(new TextDecoder().decode(descriptor));
  const size = childrenNamed(root, 'size')[0]?.attributes;
  const [width, height, side, overlap] = [
    size?.width,
    size?.height,
    root.attributes.tilesize,
    root.attributes.overlap ?? 0,
  ].map(Number);
  checkTileSize(side, side);
  const top = Math.ceil(Math.log2(Math.min(Math.max(width, height), 2 ** 32)));
  const levels = Array.from({ length: top + 1 }, (_, level) => {
    const scale = 2 ** level;
    return {
      width: Math.ceil(width / scale),
      height: Math.ceil(height / scale),
      tileWidth: side,
      tileHeight: side,
      scaleX: scale,
      scaleY: scale,
    };
  });
  const folder = `${source.name.replace(/\.[^.]*$/, '')}_files`;
  const readStream = (
    level: number,
    column: number,
    row: number,
    signal?: AbortSignal,
  ): Promise<Bytes | undefined> =>
    readBeside(
      source,
      `${folder}/${top - level}/${column}_${row}.${root.attributes.format}`,
      signal,
    );
  const overview = await readStream(
    Math.max(
      levels.findIndex((level) => Math.max(level.width, level.height) <= side),
      0,
    ),
    0,
    0,
  );
  if (!overview)
    throw new Error(
      `its tiles, in the folder ${folder}, were not given with it. Drop both together.`,
    );
  return {
    width,
    height,
    levels,
    mpp: null,
    magnification: null,
    channels: RGB_CHANNELS,
    associated: [],
    identify: async () => [descriptor, overview],
    async readTile(level, column, row, signal) {
      const box = tileBox(levels[level], column, row);
      const stream = await readStream(level, column, row, signal);
      // Writers leave out blank tiles.
      if (!stream) return createRaster(box.width, box.height);
      const inner = { ...box, x: column > 0 ? overlap : 0, y: row > 0 ? overlap : 0 };
      return decodedTile(levels[level], column, row, async () =>
        crop(await decodePicture([stream]), inner),
      );
    },
  };
}
