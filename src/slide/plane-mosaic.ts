/** A slide whose channels, slices and time points are each a mosaic, as Zeiss and Olympus store them. */

import { group, max } from 'd3-array';
import type { Box } from './box';
import { indexBoxes } from './box-index';
import { numberedChannels } from './channels/styles';
import { interleavedToRaster, type PixelType, sampleReader } from './codecs/samples';
import { cacheImages, drawMosaic, drawMosaicPlane, type Piece } from './mosaic';
import {
  type Frame,
  framesOf,
  type Level,
  type Plane,
  RGB_CHANNELS,
  type StoredSlide,
} from './slide';

export interface PlacedImage extends Box, Frame {
  level: number;
  channel: number;
}

export interface PlaneMosaic<Image> {
  levels: Level[];
  /** The later lie on top. Each box is in its level's pixels. */
  images: Image[];
  samples: PixelType;
  channelNames: (string | undefined)[];
  /** Interleaved, with red first. */
  decode(image: Image): Promise<Plane>;
}

type Pixels = Omit<StoredSlide, 'mpp' | 'magnification' | 'associated'>;

const MOST_CHANNELS = 1024;

export function openPlaneMosaic<Image extends PlacedImage>(mosaic: PlaneMosaic<Image>): Pixels {
  const { levels, images, samples, channelNames, decode } = mosaic;
  const count = (axis: 'channel' | 'z' | 't'): number =>
    1 + (max(images, (image) => image[axis]) ?? 0);
  if (count('channel') > MOST_CHANNELS) throw new RangeError('too many channels');
  const planes = group(images, ({ level, channel, z, t }) => [level, channel, z, t].join());
  const finders = new Map<string, (box: Box) => Piece<Image>[]>();
  function findIn(level: number, channel: number, { z, t }: Frame): (box: Box) => Piece<Image>[] {
    const key = [level, channel, z, t].join();
    const finder =
      finders.get(key) ?? indexBoxes((planes.get(key) ?? []).map((image) => ({ ...image, image })));
    finders.set(key, finder);
    return finder;
  }
  const { kind, bits, perPixel } = samples;
  const toSamples = sampleReader(kind, bits);
  const [{ width, height }] = levels;
  const shared = { width, height, levels, frames: framesOf(count('z'), count('t')) };
  const isRgb = perPixel >= 3 && count('channel') === 1;
  if (isRgb && bits === 8) {
    const readImage = cacheImages(async (image: Image) => {
      const plane = await decode(image);
      const stored = plane.values.length / (plane.width * plane.height);
      return interleavedToRaster(plane.values as Uint8Array, plane.width, plane.height, stored);
    });
    return {
      ...shared,
      channels: RGB_CHANNELS,
      readTile: (level, column, row, _signal, frame = { z: 0, t: 0 }) =>
        drawMosaic(levels[level], [column, row], findIn(level, 0, frame), readImage),
    };
  }
  const parts = perPixel >= 3 ? RGB_CHANNELS.map((colour) => ` ${colour}`) : [''];
  const channels = numberedChannels(count('channel')).flatMap((numbered, channel) =>
    parts.map((part) => (channelNames[channel] || numbered) + part),
  );
  const readImage = cacheImages(decode);
  return {
    ...shared,
    channels: isRgb ? RGB_CHANNELS : channels,
    modality: isRgb ? 'brightfield' : 'fluorescence',
    bands: channels.map(() => ({})),
    readBand: (band, { level, column, row, frame }) =>
      drawMosaicPlane(
        levels[level],
        [column, row],
        findIn(level, Math.floor(band / parts.length), frame),
        readImage,
        {
          sample: band % parts.length,
          createValues: (length) => toSamples(new Uint8Array((length * bits) / 8)),
        },
      ),
  };
}
