/** The page half of `coverslip region`. */

import { writeNpy } from '../mil/features/npy';
import type { Box } from '../slide/box';
import { styleOfBand } from '../slide/channels/styles';
import { type PictureExtension, writePicture } from '../slide/codecs/picture-files';
import { FileError } from '../slide/file-error';
import { MAX_PICTURE_PX, type Rgb } from '../slide/raster';
import { type Frame, firstFrame } from '../slide/slide';
import { type RegionUnit, regionInPixels } from '../slide/tiles';
import type { SlideClient } from '../workers/slide-client';

export interface RegionOptions extends Box, Partial<Frame> {
  level: number;
  /** In pixels the size is at the level, as for OpenSlide. In any other unit all four are on the glass. */
  unit?: RegionUnit;
  channel?: number;
  extension?: PictureExtension | '.npy';
}

export async function regionFile(
  slide: SlideClient,
  options: RegionOptions,
): Promise<{ file: Blob; damaged?: Box[] }> {
  const { level, unit = 'px', channel, extension = '.png', x, y, width, height } = options;
  const { info } = slide;
  const stored = info.levels[level];
  if (!stored)
    throw new FileError(
      info.name,
      `there is no level ${level}; the last one is ${info.levels.length - 1}.`,
    );
  const area = regionInPixels({ x, y, width, height }, unit, info);
  const [across, down] =
    unit === 'px'
      ? [width, height]
      : [area.width / stored.scaleX, area.height / stored.scaleY].map(Math.round);
  if (
    ![across, down].every((side) => Number.isInteger(side) && side >= 1 && side <= MAX_PICTURE_PX)
  )
    throw new FileError(
      info.name,
      `the region would be ${across} × ${down} px, where whole numbers from 1 to ${MAX_PICTURE_PX} are needed.`,
    );
  const box = { x: Math.round(area.x), y: Math.round(area.y), width: across, height: down };
  const frame = { z: options.z ?? firstFrame(info).z, t: options.t ?? 0 };
  if (extension === '.npy') {
    const corner = { x: Math.floor(box.x / stored.scaleX), y: Math.floor(box.y / stored.scaleY) };
    const values = (await slide.inspector?.readValues(
      level,
      { ...box, ...corner },
      frame,
      channel === undefined ? undefined : [channel],
    )) as Float64Array;
    return {
      file: writeNpy({ data: values, dims: [values.length / (across * down), down, across] }),
    };
  }
  const grey: Rgb[] = [
    [0, 0, 0],
    [255, 255, 255],
  ];
  const channels =
    channel === undefined ? undefined : [{ ...styleOfBand(info, channel), palette: grey }];
  const pixels = await slide.readLevelRegion(level, box, { frame, channels });
  return {
    file: await writePicture(pixels, extension, info.mpp && info.mpp * stored.scaleX),
    damaged: pixels.damaged,
  };
}
