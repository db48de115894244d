import { quantile } from 'd3-array';
import type { Raster } from '../slide/raster';
import { boxMean, dilate, type Mask, maskWhere, planeOf } from './filters';

const RADIUS_UM = 30;
/** In levels of 255. */
const LEAST_SHADE = 4;
const SAMPLED_PIXELS = 20_011;

/** Whatever is darker than the glass. An immunostain has no eosin, so most of its tissue has too little colour for the usual mask. */
export function maskOfPaleTissue(overview: Raster, mpp: number): Mask {
  const shade = planeOf(overview, (red, green, blue) => 255 - Math.min(red, green, blue));
  const step = Math.ceil(shade.values.length / SAMPLED_PIXELS);
  // What a scanner has skipped is pure white, and tells nothing of the glass.
  const sample = shade.values.filter((value, at) => at % step === 0 && value > 0);
  const glass = quantile(sample, 0.05) ?? 0;
  const radius = Math.ceil(RADIUS_UM / mpp);
  const { values } = boxMean(shade, radius);
  return dilate(
    maskWhere(overview, (at) => values[at] > glass + LEAST_SHADE),
    radius,
  );
}
