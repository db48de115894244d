import { contours } from 'd3-contour';
import { fromGeoJson } from '../objects/formats/geojson-geometry';
import { type Geometry, mapPoints, simplify } from '../objects/geometry';
import { makeValid } from '../objects/make-valid';
import {
  type Box,
  boxFromEdges,
  boxOfSize,
  edgesOf,
  intersect,
  scaleBox,
  snapOutwards,
} from '../slide/box';
import type { Raster } from '../slide/raster';
import { readRegion } from '../slide/region';
import type { Slide } from '../slide/slide';
import { type Grid, labelComponents } from './components';
import { histogramOf, medianFilter, otsuThreshold, saturationOf } from './otsu';

/** 1 where there is tissue. One cell is `downsample` level-0 pixels wide. */
export interface TissueMask extends Grid<Uint8Array> {
  downsample: number;
  damaged?: Box[];
}

const MAX_SIDE_PX = 2048;
const FINEST_MPP = 2;
/** Specks and holes under this many mask pixels are noise. */
const MIN_AREA = 40;
/** Saturations, from 0 to 255: the most that glass has, and how far above glass tissue begins. */
const GLASS = { most: 30, nearest: 10, farthest: 22 };

/**
 * Otsu's method always finds two groups: it splits blank glass in two, and on a strong stain it
 * counts pale stroma as glass. So its threshold is held within reach of the glass's own saturation.
 */
function tissueThreshold(counts: number[]): number {
  const otsu = otsuThreshold(counts);
  const pale = counts.slice(0, GLASS.most + 1);
  const peak = pale.indexOf(Math.max(...pale));
  // Counts that only rise are the pale end of the tissue, in a field that has no glass.
  const glass = peak > GLASS.most * 0.6 ? 0 : peak;
  return Math.min(Math.max(otsu, glass + GLASS.nearest), glass + GLASS.farthest);
}

export function maskOfOverview(overview: Raster, downsample: number): TissueMask {
  const { width, height, values: saturation } = medianFilter(saturationOf(overview), 3);
  const threshold = tissueThreshold(histogramOf(saturation));
  const minArea = Math.min(MIN_AREA, (width * height) / 4);
  const tissue = labelComponents(width, height, (at) => saturation[at] > threshold, minArea);
  const glass = labelComponents(width, height, (at) => tissue.values[at] === 0, minArea);
  const values = new Uint8Array(width * height).map((_, at) => (glass.values[at] ? 0 : 1));
  return { width, height, values, downsample, damaged: overview.damaged };
}

/** Reads only a low level of the pyramid. */
export async function findTissue(slide: Slide): Promise<TissueMask> {
  const needed = Math.max(
    slide.width / MAX_SIDE_PX,
    slide.height / MAX_SIDE_PX,
    FINEST_MPP / (slide.mpp ?? 1),
    1,
  );
  const downsample = 2 ** Math.ceil(Math.log2(needed) - 0.05);
  const overview = await readRegion(slide, {
    ...snapOutwards(scaleBox(boxOfSize(slide), 1 / downsample)),
    scale: { downsample },
    padding: { mode: 'symmetric' },
  });
  return maskOfOverview(overview, downsample);
}

/** The mask that calls everything tissue. */
export function fullMask({ width, height }: Pick<Box, 'width' | 'height'>): TissueMask {
  return { width: 1, height: 1, values: Uint8Array.of(1), downsample: Math.max(width, height) };
}

function forTissueIn(mask: TissueMask, box: Box, visit: (x: number, y: number) => void): void {
  const cells = intersect(snapOutwards(scaleBox(box, 1 / mask.downsample)), boxOfSize(mask));
  if (!cells) return;
  const [left, top, right, bottom] = edgesOf(cells);
  for (let y = top; y < bottom; y++) {
    for (let x = left; x < right; x++) if (mask.values[y * mask.width + x]) visit(x, y);
  }
}

/** The share of a box's area that is tissue. */
export function tissueShare(mask: TissueMask, box: Box): number {
  const [left, top, right, bottom] = edgesOf(scaleBox(box, 1 / mask.downsample));
  let area = 0;
  forTissueIn(mask, box, (x, y) => {
    area +=
      (Math.min(x + 1, right) - Math.max(x, left)) * (Math.min(y + 1, bottom) - Math.max(y, top));
  });
  return area / ((right - left) * (bottom - top));
}

/** The smallest part of a box that holds all its tissue, or null if it holds none. */
export function tissueBounds(mask: TissueMask, box: Box): Box | null {
  let [left, top, right, bottom] = [Infinity, Infinity, 0, 0];
  forTissueIn(mask, box, (x, y) => {
    left = Math.min(left, x);
    top = Math.min(top, y);
    right = Math.max(right, x + 1);
    bottom = y + 1;
  });
  return right > 0
    ? intersect(scaleBox(boxFromEdges(left, top, right, bottom), mask.downsample), box)
    : null;
}

/** Each piece of tissue as a polygon with holes, cut to `bounds`. */
export function tissuePolygons(
  mask: TissueMask,
  bounds: Pick<Box, 'width' | 'height'>,
): Promise<Geometry[]> {
  const traced = contours()
    .size([mask.width, mask.height])
    .contour(mask.values as unknown as number[], 0.5);
  return Promise.all(
    traced.coordinates.map((coordinates) => {
      const [piece] = fromGeoJson({ type: 'Polygon', coordinates });
      const plain = piece.map(({ role, points }) => ({ role, points: simplify(points, 0.6) }));
      return makeValid(
        mapPoints(plain, ([x, y]) => [
          Math.min(x * mask.downsample, bounds.width),
          Math.min(y * mask.downsample, bounds.height),
        ]),
      );
    }),
  );
}
