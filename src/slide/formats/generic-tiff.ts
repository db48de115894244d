import type { ByteSource } from '../file-ref';
import { resample } from '../resample';
import { framesOf, type StoredSlide } from '../slide';
import { type Directory, readAllDirectories } from '../tiff/directories';
import { findStoredBounds } from '../tiff/empty-tiles';
import { openImage, samplesOf } from '../tiff/tiff-image';
import { mppOf, openTiffLayout, tiffMetadata } from '../tiff/tiff-level';
import { isColour, isLibvipsJpeg2000 } from '../tiff/tile-decoder';

const MASK_FLAG = 4;

/** Many writers leave out the flag for a reduced image, so a level is known by its shape. */
function isLevelOf(base: Directory, image: Directory): boolean {
  const expectedHeight = (base.height * image.width) / base.width;
  return (
    image.isTiled === base.isTiled &&
    !((image.tags.getValue('NewSubfileType') ?? 0) & MASK_FLAG) &&
    image.width < base.width &&
    Math.abs(image.height - expectedHeight) <= 1 + base.height / base.width
  );
}

/** ImageJ says how its pages divide into channels, slices and time points, which vary in that order. */
function hyperstackOf(
  { description }: Directory,
  pages: number,
): [channels: number, z: number, t: number] {
  const [c, z, t] = ['channels', 'slices', 'frames'].map((key) =>
    Number(new RegExp(`^${key}=(\\d+)`, 'm').exec(description)?.[1] ?? 1),
  );
  return description.startsWith('ImageJ') && c * z * t === pages ? [c, z, t] : [1, pages, 1];
}

const CHECKED_PX = 16;
const MOST_COLOUR_GAP = 12;

/** libvips 8.14 converts a JPEG 2000 pyramid's colours once more at each level. Even glass shows that. */
async function hasSoundLevels(base: Directory, next: Directory | undefined): Promise<boolean> {
  if (!next || !isLibvipsJpeg2000(base) || !isColour(base)) return true;
  const readCorner = async (image: Directory): Promise<Uint8ClampedArray> => {
    const tile = await (await openImage(image)).readTile(0, 0);
    const side = Math.min((CHECKED_PX * image.width) / next.width, tile.width, tile.height);
    return resample(tile, { x: 0, y: 0, width: side, height: side }, 1, 1).data;
  };
  const [own, theirs] = await Promise.all([base, next].map(readCorner));
  return own.every((value, channel) => Math.abs(value - theirs[channel]) <= MOST_COLOUR_GAP);
}

/** Pages of the first one's size are a stack. */
export async function open(source: ByteSource): Promise<StoredSlide> {
  const images = await readAllDirectories(source);
  const [base] = images;
  const pages = images.filter(
    (image) =>
      image.width === base.width &&
      image.height === base.height &&
      samplesOf(image) === samplesOf(base) &&
      !((image.tags.getValue('NewSubfileType') ?? 0) & MASK_FLAG),
  );
  const reduced = images
    .filter((image) => pages.length <= 1 && isLevelOf(base, image))
    .sort((a, b) => b.width - a.width)
    .filter((image, index, all) => image.width !== all[index - 1]?.width);
  const [channels, z, t] = hyperstackOf(base, pages.length);
  const isSound = await hasSoundLevels(base, reduced[0] ?? (await base.children())[0]);
  const pixels = await openTiffLayout(source, {
    imagesPerFrame: channels,
    frames: framesOf(z, t),
    async levelsOf(channel, frame) {
      const page = pages[(frame.t * z + frame.z) * channels + channel] ?? base;
      if (!isSound) return [page];
      return [page, ...(reduced.length > 0 ? reduced : await page.children())];
    },
  });
  const notes = [
    Number(/^images=(\d+)/m.exec(base.description)?.[1]) > images.length &&
      'ImageJ has listed only the first image of this stack. Save it as OME-TIFF to see all.',
    !isSound &&
      'libvips has given its smaller levels wrong colours. They are made anew, which takes longer.',
  ].filter((note) => note !== false);
  return {
    ...pixels,
    mpp: await mppOf(base),
    magnification: null,
    associated: [],
    metadata: await tiffMetadata(base),
    bounds: await findStoredBounds(base),
    notes: notes.length > 0 ? notes : undefined,
  };
}
