/** The tissue as WSInfer 0.6 finds it, so that its models are run on the same patches. */

import { readRegion, requireMpp } from '../slide/region';
import type { Slide } from '../slide/slide';
import { labelComponents } from './components';
import { type Mask, maskWhere } from './filters';
import { medianFilter, saturationOf } from './otsu';
import type { TissueMask } from './tissue-mask';

const THUMBNAIL_PX = 2048;
const MEDIAN_RADIUS_PX = 3;
const LEAST_SATURATION = 7;
const LEAST_OBJECT_UM2 = 200 ** 2;
const LEAST_HOLE_UM2 = 190 ** 2;

/** Spreads `value` from each pixel to those within `before` and `after` of it, across and then down. */
function spread(mask: Mask, value: 0 | 1, before: number, after: number): Mask {
  const { width, height } = mask;
  function along({ values }: Mask, isDown: boolean): Mask {
    const step = isDown ? width : 1;
    return maskWhere(mask, (at) => {
      const place = isDown ? Math.floor(at / width) : at % width;
      const last = Math.min(before, (isDown ? height : width) - 1 - place);
      for (let away = -Math.min(after, place); away <= last; away++)
        if (values[at + away * step] === value) return value;
      return 1 - value;
    });
  }
  return along(along(mask, false), true);
}

export async function findWsinferTissue(slide: Slide): Promise<TissueMask> {
  const downsample = Math.max(slide.width, slide.height, THUMBNAIL_PX) / THUMBNAIL_PX;
  const width = Math.max(Math.round(slide.width / downsample), 1);
  const height = Math.max(Math.round(slide.height / downsample), 1);
  const thumbnail = await readRegion(slide, { x: 0, y: 0, width, height, scale: { downsample } });
  const { values } = medianFilter(saturationOf(thumbnail, 1), MEDIAN_RADIUS_PX);
  const coloured = maskWhere(thumbnail, (at) => values[at] > LEAST_SATURATION);
  const closed = spread(spread(coloured, 1, 3, 2), 0, 2, 3).values;
  const pixelUm2 = (requireMpp(slide) * downsample) ** 2;
  const objects = labelComponents(
    width,
    height,
    (at) => closed[at] > 0,
    LEAST_OBJECT_UM2 / pixelUm2,
  );
  const glass = labelComponents(
    width,
    height,
    (at) => objects.values[at] === 0,
    LEAST_HOLE_UM2 / pixelUm2,
  );
  const tissue = maskWhere(thumbnail, (at) => glass.values[at] === 0);
  // Its outlines run through the outermost pixels' top left corners.
  return { ...spread(tissue, 0, 1, 0), x: 0, y: 0, downsample, damaged: thumbnail.damaged };
}
