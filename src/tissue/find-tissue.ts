import { maxIndex, median, range } from 'd3-array';
import { boundsOf, type Geometry } from '../objects/geometry';
import { boxOfSize, grow, intersect, scaleBox, snapOutwards } from '../slide/box';
import { type Raster, wordsOf } from '../slide/raster';
import { readMirrored } from '../slide/region';
import type { Slide } from '../slide/slide';
import { labelComponents } from './components';
import { boxMean, erode, type Mask, maskWhere, planeOf } from './filters';
import { inkOf } from './ink';
import { histogramOf, medianFilter, otsuThreshold, saturationOf } from './otsu';
import type { TissueMask } from './tissue-mask';

const MAX_SIDE_PX = 2048;
export const FINEST_MPP = 2;
/** The median filter's radius, and the area under which a speck or hole is noise. */
const SMOOTHING = { radiusUm: 20, mostPx: 3 };
const MIN_AREA = { um2: 2500, mostPx: 40 };
/** A gap up to this size is a fat cell or a lumen, and part of the tissue. */
const MAX_HOLE = { um2: 300_000, mostPx: 500 };
/** Patches reach past a scope, and their tissue share must be known. */
const SCOPE_MARGIN_UM = 300;
/** Saturations, from 0 to 255: the most that glass has, and how far above glass tissue begins. */
const GLASS = { most: 30, nearest: 10, farthest: 22 };

/**
 * Otsu's method always finds two groups: it splits blank glass in two, and on a strong stain it
 * counts pale stroma as glass. So its threshold is held within reach of the glass's own saturation.
 */
function tissueThreshold(counts: number[]): number {
  const otsu = otsuThreshold(counts);
  const pale = counts.slice(0, GLASS.most + 1);
  const peak = maxIndex(pale);
  // Counts that only rise are the pale end of the tissue, in a field that has no glass.
  const glass = peak > GLASS.most * 0.6 ? 0 : peak;
  return Math.min(Math.max(otsu, glass + GLASS.nearest), glass + GLASS.farthest);
}

/** Fat and lung are thin pink walls around nothing: too pale pixel by pixel, but not on average. */
const LACE = { radiusUm: 240, mostPx: 10, leastPink: 0.8, mostPink: 12 };

/** Flare beside a section and a tint of the glass are faintly pink too, but they are smooth. */
const ROUGHNESS = { radiusPx: 2, least: 0.6 };
const MOST_PINK_OF_FLARE = 4;

function findRough(overview: Raster): Mask {
  const green = planeOf(overview, (_, value) => value);
  const around = boxMean(green, 1).values;
  const steps = green.values.map((value, at) => Math.abs(value - around[at]));
  const { values } = boxMean({ ...green, values: steps }, ROUGHNESS.radiusPx);
  const isNearStep = maskWhere(overview, (at) => values[at] > ROUGHNESS.least);
  // Otherwise the edge of a section would make a rim of glass rough.
  return erode(isNearStep, ROUGHNESS.radiusPx + 1);
}

function laceOf(overview: Raster, mpp: number, isGlass: (at: number) => boolean, ink: Mask): Mask {
  const pink = planeOf(overview, (red, green, blue) =>
    Math.min((red + blue) / 2 - green, 2 * (red - green)),
  );
  const ofGlass =
    median(
      range(0, pink.values.length, Math.ceil(pink.values.length / 20_011)).filter(isGlass),
      (at) => pink.values[at],
    ) ?? 0;
  const excess = pink.values;
  for (let at = 0; at < excess.length; at++)
    excess[at] = ink.values[at] ? 0 : Math.min(excess[at] - ofGlass, LACE.mostPink);
  const radius = Math.min(Math.ceil(LACE.radiusUm / mpp), LACE.mostPx);
  const { values } = boxMean({ ...pink, values: excess }, radius);
  const isPink = erode(
    maskWhere(pink, (at) => values[at] > LACE.leastPink),
    radius,
  ).values;
  const isRough = findRough(overview).values;
  return maskWhere(
    pink,
    (at) => isPink[at] === 1 && (isRough[at] === 1 || excess[at] > MOST_PINK_OF_FLARE),
  );
}

/** `mpp` is the overview's own pixel size. */
export function maskOfOverview(overview: Raster, mpp: number, ink = inkOf(overview, mpp)): Mask {
  const radius = Math.min(Math.ceil(SMOOTHING.radiusUm / mpp), SMOOTHING.mostPx);
  const { width, height, values: saturation } = medianFilter(saturationOf(overview), radius);
  const threshold = tissueThreshold(histogramOf(saturation));
  const minArea = Math.min(MIN_AREA.um2 / mpp ** 2, MIN_AREA.mostPx, (width * height) / 4);
  // What a scanner has skipped is pure white, and tells nothing of the glass.
  const pixels = wordsOf(overview);
  const isGlass = (at: number): boolean => saturation[at] <= threshold && pixels[at] !== 0xffffffff;
  const lace = laceOf(overview, mpp, isGlass, ink).values;
  const tissue = labelComponents(
    width,
    height,
    (at) => !ink.values[at] && (saturation[at] > threshold || lace[at] === 1),
    minArea,
  );
  const glass = labelComponents(
    width,
    height,
    (at) => tissue.values[at] === 0,
    Math.min(MAX_HOLE.um2 / mpp ** 2, MAX_HOLE.mostPx, (width * height) / 4),
  );
  return maskWhere(overview, (at) => !glass.values[at] && !ink.values[at]);
}

/** Reads only a low level of the pyramid. The smaller the scope, the finer its mask. */
export async function findTissue(
  slide: Slide,
  scope: Geometry | null = null,
  maskOf: (
    overview: Raster,
    mpp: number,
    place: Pick<TissueMask, 'x' | 'y' | 'downsample'>,
  ) => Mask = (overview, mpp) => maskOfOverview(overview, mpp),
  finestMpp = FINEST_MPP,
): Promise<TissueMask> {
  // Without a pixel size only the mask's resolution is guessed at, and nothing is measured.
  const mpp = slide.mpp ?? 1;
  const area =
    (scope && intersect(grow(boundsOf(scope), SCOPE_MARGIN_UM / mpp), boxOfSize(slide))) ??
    boxOfSize(slide);
  const needed = Math.max(area.width / MAX_SIDE_PX, area.height / MAX_SIDE_PX, finestMpp / mpp, 1);
  const downsample = 2 ** Math.ceil(Math.log2(needed) - 0.05);
  const cells = snapOutwards(scaleBox(area, 1 / downsample));
  const overview = await readMirrored(slide, cells, downsample);
  return {
    ...cells,
    ...maskOf(overview, mpp * downsample, { ...cells, downsample }),
    downsample,
    damaged: overview.damaged,
  };
}
