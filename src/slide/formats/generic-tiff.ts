import type { ByteSource } from '../file-ref';
import type { StoredSlide } from '../slide';
import { framesOf } from '../slide';
import { type Directory, readAllDirectories } from '../tiff/directories';
import { samplesOf } from '../tiff/tiff-image';
import { mppOf, openTiffLayout, tiffMetadata } from '../tiff/tiff-level';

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
  const pixels = await openTiffLayout(source, {
    imagesPerFrame: channels,
    frames: framesOf(z, t),
    async levelsOf(channel, frame) {
      const page = pages[(frame.t * z + frame.z) * channels + channel] ?? base;
      return [page, ...(reduced.length > 0 ? reduced : await page.children())];
    },
  });
  return {
    ...pixels,
    mpp: await mppOf(base),
    magnification: null,
    associated: [],
    metadata: await tiffMetadata(base),
    notes:
      Number(/^images=(\d+)/m.exec(base.description)?.[1]) > images.length
        ? ['ImageJ has listed only the first image of this stack. Save it as OME-TIFF to see all.']
        : undefined,
  };
}
