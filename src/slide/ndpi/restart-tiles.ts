/** A level of an NDPI is one vast JPEG. Its restart intervals decode alone, and a stack of them makes a tile. */

import { decodeJpeg } from '#platform/pictures';
import { isFrameHeader, segmentsOf, spliceJpeg } from '../codecs/jpeg';
import { FileError } from '../file-error';
import type { ByteSource, Bytes } from '../file-ref';
import { startsWith } from '../magic';
import { once } from '../once';
import { decodedTile, tileBox } from '../pyramid';
import { checkTileSize, type Raster } from '../raster';
import { type Level, levelScale } from '../slide';
import type { NdpiDirectory } from './directories';

const [WIDTH, HEIGHT, STRIP_OFFSET, STRIP_LENGTH] = [256, 257, 273, 279];
const [STARTS_LOW, STARTS_HIGH] = [65426, 65432];
const [RESTART_INTERVAL, FIRST_RESTART] = [0xdd, 0xd0];
const HEADER_BYTES = 2 ** 14;
const TILE_ROWS = 256;
const MAX_INTERVAL_BYTES = 2 ** 22;
/** A level with no list of intervals must be searched for them, or decoded whole. */
const MAX_UNLISTED_BYTES = 2 ** 28;

export interface JpegLevel {
  level: Level;
  readTile(column: number, row: number, signal?: AbortSignal): Promise<Raster>;
}

function findIntervals(stream: Bytes, first: number): number[] {
  const starts = [first];
  for (let at = stream.indexOf(0xff, first); at >= 0; at = stream.indexOf(0xff, at + 1))
    if ((stream[at + 1] & 0xf8) === FIRST_RESTART) starts.push(at + 2);
  return starts;
}

export async function openJpegLevel(
  source: ByteSource,
  directory: NdpiDirectory,
  base?: Level,
): Promise<JpegLevel> {
  const [width, height, offset, length] = await Promise.all(
    [WIDTH, HEIGHT, STRIP_OFFSET, STRIP_LENGTH].map(directory.number),
  );
  if (!(offset + length <= source.size))
    throw new Error('the file is cut off: its data runs past its end. Copy it again.');
  const head = await source.read(offset, HEADER_BYTES);
  const segments = startsWith(head, [0xff, 0xd8]) ? segmentsOf(head) : [];
  const [frame, scan] = [segments.find(isFrameHeader), segments.at(-1)];
  if (!frame || !scan)
    throw new Error(
      'its pixels are not JPEG, as in the JPEG XR files of newer scanners. Convert it to OME-TIFF with QuPath.',
    );
  const header = head.subarray(0, scan.byteOffset + 2 + ((scan[2] << 8) | scan[3]));
  const scale = levelScale(base ?? { width, height }, { width, height });
  const readAll = async (): Promise<Bytes> => {
    if (length > MAX_UNLISTED_BYTES)
      throw new FileError(source.name, 'a large level has no index of its parts.');
    return source.read(offset, length);
  };

  const [blockWidth, blockHeight] = [8 * (frame[11] >> 4), 8 * (frame[11] & 15)];
  const restart = segments.find(([, marker]) => marker === RESTART_INTERVAL);
  const tileWidth = restart ? ((restart[4] << 8) | restart[5]) * blockWidth : 0;
  const columns = (Math.ceil(width / blockWidth) * blockWidth) / tileWidth;
  if (!Number.isInteger(columns)) {
    checkTileSize(width, height);
    const level = { width, height, tileWidth: width, tileHeight: height, ...scale };
    return {
      level,
      async readTile() {
        const stream = await readAll();
        return decodedTile(level, 0, 0, () => decodeJpeg(spliceJpeg(stream, undefined, false)));
      },
    };
  }

  const level = { width, height, tileWidth, tileHeight: TILE_ROWS, ...scale };
  const found = once(async () => findIntervals(await readAll(), header.length));
  async function readInterval(index: number, signal?: AbortSignal): Promise<Bytes> {
    const [low, high] = await Promise.all(
      [STARTS_LOW, STARTS_HIGH].map((tag) => directory.longs(tag, index, 2)),
    );
    const [start = length, end = length] = directory.has(STARTS_LOW)
      ? Array.from(low, (value, at) => value + (high[at] ?? 0) * 2 ** 32)
      : (await found()).slice(index, index + 2);
    return source.read(
      offset + start,
      Math.max(Math.min(end - start, MAX_INTERVAL_BYTES), 0),
      signal,
    );
  }
  return {
    level,
    async readTile(column, row, signal) {
      const count = Math.ceil(tileBox(level, column, row).height / blockHeight);
      const first = (row * TILE_ROWS) / blockHeight;
      const intervals = await Promise.all(
        Array.from({ length: count }, (_, line) =>
          readInterval((first + line) * columns + column, signal),
        ),
      );
      return decodedTile(level, column, row, () => {
        // The header may give a size of 0, since a level can be larger than JPEG allows.
        const sized = header.slice();
        const view = new DataView(sized.buffer, frame.byteOffset);
        view.setUint16(5, count * blockHeight);
        view.setUint16(7, tileWidth);
        for (const [line, interval] of intervals.entries()) {
          if (interval.at(-2) !== 0xff) throw new Error('an interval does not end in a marker');
          interval[interval.length - 1] = line === count - 1 ? 0xd9 : FIRST_RESTART + (line % 8);
        }
        return decodeJpeg([sized, ...intervals]);
      });
    },
  };
}
