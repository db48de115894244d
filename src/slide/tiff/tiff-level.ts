import { numberedChannels } from '../channels/styles';
import { blaming, FileError } from '../file-error';
import type { ByteSource } from '../file-ref';
import { once } from '../once';
import { readWholeLevel } from '../pyramid';
import type { Frame, Slide, SlideInfo, StoredSlide } from '../slide';
import { believableMpp, firstFrame, RGB_CHANNELS } from '../slide';
import type { Directory } from './directories';
import type { TiffImage } from './tiff-image';
import { isPlainPicture, openImage, samplesOf } from './tiff-image';
import { isColour } from './tile-decoder';

type Pixels = Pick<
  StoredSlide,
  | 'width'
  | 'height'
  | 'levels'
  | 'channels'
  | 'bands'
  | 'modality'
  | 'frames'
  | 'readTile'
  | 'readBand'
  | 'readProfile'
>;

const ICC_PROFILE = 34675;

/** Where a TIFF keeps its pixels. */
export interface TiffLayout {
  /** How many images make up the channels of one frame. Each may have several samples. */
  imagesPerFrame: number;
  frames?: SlideInfo['frames'];
  /** The levels of one of those images, the largest first. */
  levelsOf(image: number, frame: Frame): Promise<Directory[]>;
}

/** The pixel half of a slide. Only the first image's levels are opened before they are needed. */
export async function openTiffLayout(
  source: ByteSource,
  { imagesPerFrame, frames, levelsOf }: TiffLayout,
): Promise<Pixels> {
  const first = firstFrame({ frames });
  const [base] = await levelsOf(0, first);
  const opened = new Map<string, () => Promise<TiffImage[]>>();
  function imagesAt(image: number, frame: Frame): Promise<TiffImage[]> {
    const key = `${image}/${frame.z}/${frame.t}`;
    const open =
      opened.get(key) ??
      once(async () =>
        Promise.all((await levelsOf(image, frame)).map((level) => openImage(source, level, base))),
      );
    opened.set(key, open);
    return open();
  }
  const levels = (await imagesAt(0, first)).map(({ level }) => level);
  async function imageAt(image: number, level: number, frame: Frame): Promise<TiffImage> {
    const found = (await blaming(source.name, () => imagesAt(image, frame)))[level];
    if (JSON.stringify(found?.level) === JSON.stringify(levels[level])) return found;
    throw new FileError(source.name, 'its channels or frames differ in their levels or tiles.');
  }

  const shared = { width: base.width, height: base.height, levels, frames };
  const samples = samplesOf(base);
  if (imagesPerFrame === 1 && (await isPlainPicture(base))) {
    const hasProfile = samples >= 3 && base.tags.hasTag(ICC_PROFILE);
    return {
      ...shared,
      channels: samples < 3 ? ['Grey'] : RGB_CHANNELS,
      readTile: async (level, column, row, signal, frame = first) =>
        (await imageAt(0, level, frame)).readTile(column, row, signal),
      readProfile: hasProfile
        ? async () => Uint8Array.from(await base.tags.loadValue(ICC_PROFILE))
        : undefined,
    };
  }
  const isRgb = imagesPerFrame === 1 && isColour(base);
  const channels = isRgb
    ? RGB_CHANNELS
    : numberedChannels(Math.min(imagesPerFrame * samples, 2 ** 16));
  return {
    ...shared,
    channels,
    modality: isRgb ? 'brightfield' : 'fluorescence',
    bands: channels.map(() => ({})),
    readBand: async (band, tile) =>
      (await imageAt(Math.floor(band / samples), tile.level, tile.frame)).readSample(
        band % samples,
        tile,
      ),
  };
}

/** For a slide whose levels are these images, the largest first. */
export function openTiffLevels(source: ByteSource, images: Directory[]): Promise<Pixels> {
  return openTiffLayout(source, { imagesPerFrame: 1, levelsOf: async () => images });
}

/** A slide's other pictures, by name. */
export function associatedImages(
  source: ByteSource,
  named: [string, Directory][],
): Pick<Slide, 'associated' | 'readAssociated'> {
  const images = new Map(named);
  return {
    associated: [...images.keys()],
    async readAssociated(name) {
      const { level, readTile } = await openImage(source, images.get(name) as Directory);
      return readWholeLevel({
        levels: [level],
        readTile: (_, column, row) => readTile(column, row),
      });
    },
  };
}

const INCH = 2;
const UM_PER_UNIT: Record<number, number> = { [INCH]: 25_400, 3: 10_000 };

/** By the resolution tags. */
export async function mppOf({ tags }: Directory): Promise<number | null> {
  const resolution = await tags.loadValue('XResolution');
  const unit = (await tags.loadValue('ResolutionUnit')) ?? INCH;
  if (!resolution) return null;
  // geotiff declares a number here, and returns the fraction as stored.
  const [pixels, units] = resolution as unknown as Uint32Array;
  return believableMpp((UM_PER_UNIT[unit] * units) / pixels);
}

const TEXT_TAGS = { Make: 271, Model: 272, Software: 305, Date: 306 };

export async function tiffMetadata(image: Directory): Promise<Record<string, string>> {
  return Object.fromEntries(
    await Promise.all(
      Object.entries(TEXT_TAGS).map(async ([name, tag]) => [name, await image.text(tag)]),
    ),
  );
}
