import { group } from 'd3-array';
import { numberedChannels } from '../channels/styles';
import { blaming, FileError } from '../file-error';
import type { ByteSource } from '../file-ref';
import { inMicrometres } from '../numbers';
import { once } from '../once';
import { readWholeLevel } from '../pyramid';
import {
  believableMpp,
  type Frame,
  firstFrame,
  framesOf,
  RGB_CHANNELS,
  type Slide,
  type SlideInfo,
  type StoredSlide,
} from '../slide';
import type { Directory } from './directories';
import { readFilledTile } from './empty-tiles';
import { isPlainPicture, openImage, samplesOf, type TiffImage } from './tiff-image';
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
  /** Set to make an empty tile from the level above. */
  fillsEmptyTiles?: boolean;
}

/** The pixel half of a slide. Only the first image's levels are opened before they are needed. */
export async function openTiffLayout(
  source: ByteSource,
  { imagesPerFrame, frames, levelsOf, fillsEmptyTiles }: TiffLayout,
): Promise<Pixels> {
  const first = firstFrame({ frames });
  const [base] = await levelsOf(0, first);
  const opened = new Map<string, () => Promise<TiffImage[]>>();
  function imagesAt(image: number, frame: Frame): Promise<TiffImage[]> {
    const key = `${image}/${frame.z}/${frame.t}`;
    const open =
      opened.get(key) ??
      once(async () =>
        Promise.all((await levelsOf(image, frame)).map((level) => openImage(level, base))),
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
      async readTile(level, column, row, signal, frame = first) {
        const image = await imageAt(0, level, frame);
        return fillsEmptyTiles
          ? readFilledTile(await imagesAt(0, frame), level, column, row, signal)
          : image.readTile(column, row, signal);
      },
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

/** For a brightfield slide whose levels are these images, the largest first. */
export async function openTiffLevels(source: ByteSource, images: Directory[]): Promise<Pixels> {
  if (!(await isPlainPicture(images[0])))
    throw new Error('its scan is not in 8-bit colour. Convert it to OME-TIFF with QuPath.');
  return openTiffLayout(source, { imagesPerFrame: 1, levelsOf: async () => images });
}

/** Each image of a size belongs to the next focal plane. A level that some plane lacks is left out. */
export function layOutFocalPlanes(images: Directory[]): TiffLayout {
  const bySize = [...group(images, ({ width, height }) => `${width},${height}`).values()].sort(
    (a, b) => b[0].width - a[0].width,
  );
  const planes = bySize[0].length;
  const levels = bySize.filter(({ length }) => length >= planes);
  return {
    imagesPerFrame: 1,
    frames: framesOf(planes),
    levelsOf: async (_, { z }) => levels.map((level) => level[z]),
  };
}

/** Those that get a name. */
export const nameImages = (
  images: Directory[],
  name: (image: Directory, index: number) => string | undefined,
): [string, Directory][] =>
  images.flatMap((image, index): [string, Directory][] => {
    const given = name(image, index);
    return given ? [[given, image]] : [];
  });

/** As Aperio and Huron store them between their levels. Newer scanners set only the subfile type. */
export function nameStripedImage({ description, tags, isTiled }: Directory): string | undefined {
  if (isTiled) return undefined;
  const named = /(?:^|\n)(label|macro)/.exec(description)?.[1];
  const byType: Record<number, string> = { 1: 'label', 9: 'macro' };
  return named ?? byType[tags.getValue('NewSubfileType') ?? 0] ?? 'thumbnail';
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
      const image = images.get(name) as Directory;
      const { level, readTile } = await blaming(source.name, () => openImage(image));
      return readWholeLevel({
        levels: [level],
        readTile: (_, column, row) => readTile(column, row),
      });
    },
  };
}

const INCH = 2;
const UM_PER_UNIT: Record<number, number> = { [INCH]: 25_400, 3: 10_000 };

/** By the resolution tags. ImageJ names its unit in the description, and then the tag may say anything. */
export async function mppOf({ tags, description }: Directory): Promise<number | null> {
  const resolution = await tags.loadValue('XResolution');
  if (!resolution) return null;
  const named = description.startsWith('ImageJ')
    ? /^unit=(.+)$/m.exec(description)?.[1]
    : undefined;
  const unitUm =
    inMicrometres(1, named) || UM_PER_UNIT[(await tags.loadValue('ResolutionUnit')) ?? INCH];
  // geotiff declares a number here, and returns the fraction as stored.
  const [pixels, units] = resolution as unknown as Uint32Array;
  return believableMpp((unitUm * units) / pixels);
}

const TEXT_TAGS = { Make: 271, Model: 272, Software: 305, Date: 306 };

export async function tiffMetadata(image: Directory): Promise<Record<string, string>> {
  return Object.fromEntries(
    await Promise.all(
      Object.entries(TEXT_TAGS).map(async ([name, tag]) => [name, await image.text(tag)]),
    ),
  );
}
