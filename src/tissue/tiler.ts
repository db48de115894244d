import { range } from 'd3-array';
import { boundsOf, type Geometry } from '../objects/geometry';
import { locate } from '../objects/predicates';
import { type Box, boxOfSize, centreOf, intersect, type Point } from '../slide/box';
import { downsampleOf, type Scale } from '../slide/region';
import type { SlideInfo } from '../slide/slide';
import { hasTissue, type TissueMask, tissueShare } from './tissue-mask';

/** Where an analysis may look. */
export interface Terrain {
  slide: SlideInfo;
  mask: TissueMask;
  /** Null for the whole slide. */
  scope: Geometry | null;
}

/** Chooses patches, as level-0 boxes in the order of the bag. */
export type Tiler = (terrain: Terrain) => Box[];

export interface GridOptions {
  /** The side of a patch, in pixels at `scale`. */
  sizePx: number;
  scale: Scale;
  /** The share of a patch's side that it has in common with the next one. */
  overlap: number;
  minTissueShare: number;
  /** Set to move a patch that juts past the slide's right or bottom edge back onto it, and not to leave it out. */
  coversEdges?: boolean;
  /** Set to round the side and the stride to whole pixels of level 0. */
  isWhole?: boolean;
  /** Set to keep any patch whose centre is tissue, even if it juts out of the slide. */
  goesByCentre?: boolean;
}

/** As Python's `round`, which takes a half to the even side. */
function roundToEven(value: number): number {
  return value % 1 === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

/** The part of the slide that the scope's box covers. */
export function boundsOfTerrain({ slide, scope }: Terrain): Box | null {
  return intersect(boxOfSize(slide), scope ? boundsOf(scope) : boxOfSize(slide));
}

export function isInScope({ scope }: Pick<Terrain, 'scope'>, point: Point): boolean {
  return !scope || locate(point, scope) !== 'outside';
}

/** A slide that is at least this share of a patch gets one, and what is missing is mirrored. */
const LEAST_FILL = 0.75;

/** Where patches begin along one side of the slide. */
function listStarts(length: number, size: number, stride: number, coversEdges = false): number[] {
  const room = length - size;
  const starts = range(Math.floor((room + 1e-3) / stride) + 1).map((index) => index * stride);
  if (!coversEdges) return starts;
  if (starts.length === 0) return length >= LEAST_FILL * size ? [0] : [];
  const strip = room - starts[starts.length - 1];
  return strip > size / 16 ? [...starts, room] : starts;
}

/** A grid anchored at the slide's origin. A patch lies on the slide, with its centre in scope. */
export function gridTiler(options: GridOptions): Tiler {
  const { sizePx, scale, overlap, minTissueShare, coversEdges, isWhole, goesByCentre } = options;
  return (terrain) => {
    const bounds = boundsOfTerrain(terrain);
    if (!bounds) return [];
    const downsample = downsampleOf(terrain.slide, scale);
    const size = isWhole ? Math.max(roundToEven(sizePx * downsample), 1) : sizePx * downsample;
    const stride = isWhole
      ? Math.max(roundToEven(size * (1 - overlap)), 1)
      : Math.max(Math.round(sizePx * (1 - overlap)), 1) * downsample;
    const half = roundToEven(size / 2);
    const overhang = goesByCentre ? size - half - 1 : 0;
    const listNear = (start: 'x' | 'y', extent: 'width' | 'height'): number[] =>
      listStarts(terrain.slide[extent] + overhang, size, stride, coversEdges).filter(
        (at) => at + size >= bounds[start] && at <= bounds[start] + bounds[extent],
      );
    const lefts = listNear('x', 'width');
    function isOnTissue(patch: Box): boolean {
      if (goesByCentre) {
        const centre = { x: patch.x + half, y: patch.y + half, width: 0.01, height: 0.01 };
        return tissueShare(terrain.mask, centre) > 0.5;
      }
      return minTissueShare > 1e-9
        ? tissueShare(terrain.mask, patch) > minTissueShare - 1e-9
        : hasTissue(terrain.mask, patch);
    }
    return listNear('y', 'height').flatMap((y) =>
      lefts
        .map((x) => ({ x, y, width: size, height: size }))
        .filter((patch) => isOnTissue(patch) && isInScope(terrain, centreOf(patch))),
    );
  };
}
