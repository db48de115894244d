/** `info` and `region`. They open the slide in this thread, since a worker would take longer to start. */

import { writeNpy } from '../mil/features/npy';
import type { Box } from '../slide/box';
import { styleOfBand } from '../slide/channels/styles';
import { readValues, viewOf } from '../slide/channels/view';
import { type PictureExtension, writePicture } from '../slide/codecs/picture-files';
import { blaming, FileError } from '../slide/file-error';
import { openSlide } from '../slide/open-slide';
import { MAX_PICTURE_PX, type Raster, type Rgb } from '../slide/raster';
import { readLevelRegion } from '../slide/region';
import { type Frame, firstFrame, type Slide, type SlideInfo } from '../slide/slide';
import { type RegionUnit, regionInPixels } from '../slide/tiles';
import { listPaths, openInput } from './inputs';
import type { SlideFacts } from './library';
import { checkOutputs, saveOutput } from './outputs';
import { printResult, printWarnings } from './report';
import { damageWarnings, listNotes } from './slide-warnings';

export interface RegionOptions extends Box, Partial<Frame> {
  level: number;
  /** In pixels the size is at the level, as for OpenSlide. In any other unit all four are on the glass. */
  unit?: RegionUnit;
  channel?: number;
}

const PICTURE_TYPES: [RegExp, PictureExtension][] = [
  [/\.jpe?g$/i, '.jpg'],
  [/\.tiff?$/i, '.tif'],
];
const GREY: Rgb[] = [
  [0, 0, 0],
  [255, 255, 255],
];

export function describeSlide(slide: SlideInfo): SlideFacts {
  const {
    format,
    width,
    height,
    mpp,
    magnification,
    channels,
    associated,
    modality,
    frames,
    bounds,
    scenes,
    notes,
  } = slide;
  const levels = slide.levels.map((level) => ({ width: level.width, height: level.height }));
  return {
    format,
    width,
    height,
    mpp,
    magnification,
    levels,
    channels,
    associated,
    modality,
    frames: frames && { z: frames.z, t: frames.t },
    bounds,
    scenes,
    notes: notes?.length ? notes : undefined,
  };
}

/** Its corner is at level 0, and its size at its own level. */
function findBox(
  slide: SlideInfo,
  { level, unit = 'px', x, y, width, height }: RegionOptions,
): Box {
  const stored = slide.levels[level];
  if (!stored)
    throw new FileError(
      slide.name,
      `there is no level ${level}; the last one is ${slide.levels.length - 1}.`,
    );
  const area = regionInPixels({ x, y, width, height }, unit, slide);
  const [across, down] =
    unit === 'px'
      ? [width, height]
      : [area.width / stored.scaleX, area.height / stored.scaleY].map(Math.round);
  if (
    ![across, down].every((side) => Number.isInteger(side) && side >= 1 && side <= MAX_PICTURE_PX)
  )
    throw new FileError(
      slide.name,
      `the region would be ${across} × ${down} px, where whole numbers from 1 to ${MAX_PICTURE_PX} are needed.`,
    );
  return { x: Math.round(area.x), y: Math.round(area.y), width: across, height: down };
}

const findFrame = (slide: SlideInfo, { z, t }: RegionOptions): Frame => ({
  z: z ?? firstFrame(slide).z,
  t: t ?? 0,
});

export async function readPixels(slide: Slide, options: RegionOptions): Promise<Raster> {
  (await import('./decoders')).decodeOnAllCores();
  const { level, channel } = options;
  return blaming(slide.name, () => {
    const channels =
      channel === undefined ? undefined : [{ ...styleOfBand(slide, channel), palette: GREY }];
    return readLevelRegion(
      viewOf(slide, { frame: findFrame(slide, options), channels }),
      level,
      findBox(slide, options),
    );
  });
}

/** The stored values, by channel, row and column. */
export async function readStoredValues(
  slide: Slide,
  options: RegionOptions,
): Promise<{ data: Float64Array; dims: number[] }> {
  const { level, channel } = options;
  const { x, y, width, height } = findBox(slide, options);
  const { scaleX, scaleY } = slide.levels[level];
  const box = { x: Math.floor(x / scaleX), y: Math.floor(y / scaleY), width, height };
  const bands = channel === undefined ? undefined : [channel];
  const data = await blaming(slide.name, () =>
    readValues(slide, level, box, findFrame(slide, options), bands),
  );
  return { data, dims: [data.length / (width * height), height, width] };
}

export async function infoCommand(path: string): Promise<void> {
  printResult(describeSlide(await openSlide(await openInput(path))));
}

export async function regionCommand(
  path: string,
  { out, unit, ...place }: Omit<RegionOptions, 'unit'> & { out: string; unit?: string },
): Promise<void> {
  const options = { ...place, unit: unit?.replace('um', 'µm') as RegionUnit | undefined };
  const input = await openInput(path);
  checkOutputs([out], listPaths(input));
  const slide = await openSlide(input);
  printWarnings(listNotes(slide));
  if (/\.npy$/i.test(out)) return saveOutput(out, writeNpy(await readStoredValues(slide, options)));
  const pixels = await readPixels(slide, options);
  const extension = PICTURE_TYPES.find(([pattern]) => pattern.test(out))?.[1] ?? '.png';
  printWarnings(damageWarnings(slide.name, pixels.damaged));
  await saveOutput(
    out,
    await writePicture(
      pixels,
      extension,
      slide.mpp && slide.mpp * slide.levels[options.level].scaleX,
    ),
  );
}
