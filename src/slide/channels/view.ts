import { LRUCache } from 'lru-cache';
import { type Box, boxOfSize, cellsCovering, intersect } from '../box';
import { findWhite } from '../codecs/bit-depth';
import { planeOfRaster } from '../codecs/samples';
import { FileError } from '../file-error';
import { once } from '../once';
import { damagedTile, tileBox } from '../pyramid';
import {
  type Frame,
  firstFrame,
  isBrightfield,
  type Level,
  type Plane,
  type Slide,
  type SlideInfo,
  type StoredSlide,
  type TileAddress,
} from '../slide';
import { composite } from './composite';
import { type BandHistogram, sampleHistogram } from './histogram';
import { type ChannelStyle, defaultStyles, type ValueWindow } from './styles';

export type BandReader = NonNullable<Slide['readBand']>;

const PLANE_CACHE_BYTES = 96 * 2 ** 20;

/** What a slide keeps so that a change of style needs no new decoding. */
interface Channels {
  readBand: BandReader;
  histogramOf(band: number): Promise<BandHistogram>;
}

const channelsBySlide = new WeakMap<Level[], Channels>();

/** Any stored slide has channels: those of a plain picture are its red, green and blue. */
export function channelsOf(slide: StoredSlide): Channels {
  const known = channelsBySlide.get(slide.levels);
  if (known) return known;
  const read: BandReader =
    slide.readBand ??
    (async (band, { level, column, row, signal, frame }) =>
      planeOfRaster(await (slide as Slide).readTile(level, column, row, signal, frame), band));
  const planes = new LRUCache<string, Plane>({
    maxSize: PLANE_CACHE_BYTES,
    sizeCalculation: ({ values }) => values.byteLength || 1,
  });
  const readBand: BandReader = async (band, tile) => {
    const key = [band, tile.level, tile.column, tile.row, tile.frame.z, tile.frame.t].join();
    const plane = planes.get(key) ?? (await read(band, tile));
    planes.set(key, plane);
    return plane;
  };
  const histograms = slide.channels.map((_, band) =>
    once(() => sampleHistogram(slide, readBand, band)),
  );
  const channels = { readBand, histogramOf: (band: number) => histograms[band]() };
  channelsBySlide.set(slide.levels, channels);
  return channels;
}

async function windowOf(
  slide: SlideInfo & StoredSlide,
  { band, window }: ChannelStyle,
  plane: Plane,
): Promise<ValueWindow> {
  const given =
    window ??
    slide.bands?.[band].window ??
    (plane.values instanceof Uint8Array ? [0, 255] : 'auto');
  if (given !== 'auto') return given;
  const { histogramOf } = channelsOf(slide);
  if (!isBrightfield(slide)) return (await histogramOf(band)).window;
  // One window for red, green and blue, or the hues would change.
  const all = await Promise.all(slide.channels.map((_, other) => histogramOf(other)));
  const greatest = Math.max(...all.map(({ limits }) => limits[1]));
  return [0, !window && plane.values instanceof Uint16Array ? findWhite(greatest) : greatest];
}

function compositeReader(
  slide: SlideInfo & StoredSlide,
  styles: ChannelStyle[],
): Slide['readTile'] {
  return async (level, column, row, signal, frame = firstFrame(slide)) => {
    const { readBand } = channelsOf(slide);
    const planes = await Promise.all(
      styles.map(({ band }) => readBand(band, { level, column, row, frame, signal })),
    );
    if (planes.some(({ isDamaged }) => isDamaged))
      return damagedTile(slide.levels[level], column, row);
    const resolved = await Promise.all(
      styles.map(async (style, at) => ({
        ...style,
        window: await windowOf(slide, style, planes[at]),
      })),
    );
    return composite(planes, resolved, tileBox(slide.levels[level], column, row));
  };
}

/** For a format in which only the pixels tell a colour photograph from three stains on black. */
export const looksLikePhotograph = (channels: number, { values }: Plane): boolean =>
  channels === 3 && values instanceof Uint8Array && values.toSorted()[values.length >> 1] > 100;

export function middleTile(levels: Level[]): TileAddress {
  const { width, height, tileWidth, tileHeight } = levels[levels.length - 1];
  return {
    level: levels.length - 1,
    column: Math.floor(width / tileWidth / 2),
    row: Math.floor(height / tileHeight / 2),
    frame: { z: 0, t: 0 },
  };
}

/** Gives a slide of channels the colours that it starts with. */
export function withBands(slide: SlideInfo & StoredSlide): Slide {
  const readTile = slide.readTile ?? compositeReader(slide, defaultStyles(slide));
  return { ...slide, readTile, hasProfile: slide.readProfile !== undefined };
}

function checkPlace(slide: Slide, frame: Frame, bands: number[] = []): void {
  const { z = 1, t = 1 } = slide.frames ?? {};
  if (frame.z >= z || frame.t >= t)
    throw new FileError(slide.name, `it has ${z} slices and ${t} time points, counted from 0.`);
  if (bands.some((band) => band >= slide.channels.length))
    throw new FileError(slide.name, `it has ${slide.channels.length} channels, counted from 0.`);
}

/** One frame of a stored slide, in the given styles or else as it comes. */
export function viewOf(
  slide: Slide,
  { frame = firstFrame(slide), channels }: { frame?: Frame; channels?: ChannelStyle[] },
): Slide {
  checkPlace(
    slide,
    frame,
    channels?.map(({ band }) => band),
  );
  const readTile = channels ? compositeReader(slide, channels) : slide.readTile;
  return {
    ...slide,
    readTile: (level, column, row, signal) => readTile(level, column, row, signal, frame),
  };
}

/** The stored values in a box of a level's own pixels, as [channel, row, column]. Past the edge they are 0. */
export async function readValues(
  slide: Slide,
  level: number,
  box: Box,
  frame: Frame,
  bands = [...slide.channels.keys()],
): Promise<Float64Array> {
  checkPlace(slide, frame, bands);
  const stored = slide.levels[level];
  const values = new Float64Array(bands.length * box.width * box.height);
  const inside = intersect(box, boxOfSize(stored));
  for (const [column, row] of inside
    ? cellsCovering(inside, stored.tileWidth, stored.tileHeight)
    : []) {
    const tile = tileBox(stored, column, row);
    const part = intersect(tile, box) as Box;
    const planes = await Promise.all(
      bands.map((band) => channelsOf(slide).readBand(band, { level, column, row, frame })),
    );
    for (const [index, plane] of planes.entries()) {
      for (let y = part.y; y < part.y + part.height; y++) {
        const from = (y - tile.y) * plane.width + part.x - tile.x;
        values.set(
          plane.values.subarray(from, from + part.width),
          (index * box.height + y - box.y) * box.width + part.x - box.x,
        );
      }
    }
  }
  return values;
}
