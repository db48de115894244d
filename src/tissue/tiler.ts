import { boundsOf, type Geometry } from '../objects/geometry';
import { locate } from '../objects/predicates';
import {
  type Box,
  boxOfSize,
  cellsCovering,
  centreOf,
  encloses,
  grow,
  intersect,
  type Point,
} from '../slide/box';
import { downsampleOf, type Scale } from '../slide/region';
import type { SlideInfo } from '../slide/slide';
import { type TissueMask, tissueShare } from './tissue-mask';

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
}

/** The part of the slide that the scope's box covers. */
export function boundsOfTerrain({ slide, scope }: Terrain): Box | null {
  return intersect(boxOfSize(slide), scope ? boundsOf(scope) : boxOfSize(slide));
}

export function isInScope({ scope }: Terrain, point: Point): boolean {
  return !scope || locate(point, scope) !== 'outside';
}

/** A grid anchored at the slide's origin. A patch lies on the slide, with its centre in scope. */
export function gridTiler({ sizePx, scale, overlap, minTissueShare }: GridOptions): Tiler {
  return (terrain) => {
    const bounds = boundsOfTerrain(terrain);
    if (!bounds) return [];
    const downsample = downsampleOf(terrain.slide, scale);
    const size = sizePx * downsample;
    const stride = Math.max(Math.round(sizePx * (1 - overlap)), 1) * downsample;
    const slideBox = grow(boxOfSize(terrain.slide), 1e-3);
    const hasTissue = (patch: Box): boolean =>
      tissueShare(terrain.mask, patch) > Math.max(minTissueShare - 1e-9, 0);
    return cellsCovering(grow(bounds, size), stride)
      .map(([column, row]) => ({ x: column * stride, y: row * stride, width: size, height: size }))
      .filter(
        (patch) =>
          encloses(slideBox, patch) && isInScope(terrain, centreOf(patch)) && hasTissue(patch),
      );
  };
}
