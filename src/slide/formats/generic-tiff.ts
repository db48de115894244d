import { believableMpp, type SlideFormat } from '../slide';
import { type Directory, isTiff, readAllDirectories } from '../tiff/directories';
import { openTiffLevels } from '../tiff/tiff-level';

const INCH = 2;
const UM_PER_UNIT: Record<number, number> = { [INCH]: 25_400, 3: 10_000 };
const MASK_FLAG = 4;

async function mppOf({ tags }: Directory): Promise<number | null> {
  const resolution = await tags.loadValue('XResolution');
  const unit = (await tags.loadValue('ResolutionUnit')) ?? INCH;
  if (!resolution) return null;
  // geotiff declares a number here, and returns the fraction as stored.
  const [pixels, units] = resolution as unknown as Uint32Array;
  return believableMpp((UM_PER_UNIT[unit] * units) / pixels);
}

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

export const genericTiff: SlideFormat = {
  name: 'generic-tiff',
  detect: isTiff,

  async open(source) {
    const [base, ...others] = await readAllDirectories(source);
    const reduced = others
      .filter((image) => isLevelOf(base, image))
      .sort((a, b) => b.width - a.width)
      .filter((image, index, all) => image.width !== all[index - 1]?.width);
    return {
      ...(await openTiffLevels(source, [base, ...reduced])),
      mpp: await mppOf(base),
      magnification: null,
      associated: [],
    };
  },
};
