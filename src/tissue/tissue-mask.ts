import { contours } from 'd3-contour';
import { fromGeoJson } from '../objects/formats/geojson-geometry';
import { type Geometry, mapPoints, simplify } from '../objects/geometry';
import { makeValid } from '../objects/make-valid';
import { locate } from '../objects/predicates';
import {
  type Box,
  boxAround,
  boxFromEdges,
  cornersOf,
  edgesOf,
  intersect,
  type Point,
  scaleBox,
  snapOutwards,
} from '../slide/box';
import type { Grid } from './components';

/** 1 where there is tissue. One cell is `downsample` level-0 pixels wide. */
export interface TissueMask extends Grid<Uint8Array> {
  downsample: number;
  /** The first cell's column and row in a grid of such cells over the whole slide. */
  x: number;
  y: number;
  damaged?: Box[];
}

/** The mask that calls everything tissue. */
export function fullMask({ width, height }: Pick<Box, 'width' | 'height'>): TissueMask {
  return {
    x: 0,
    y: 0,
    width: 1,
    height: 1,
    values: Uint8Array.of(1),
    downsample: Math.max(width, height),
  };
}

/** Those of the mask's cells that a box covers. */
const findCells = (mask: TissueMask, box: Box): Box | null =>
  intersect(snapOutwards(scaleBox(box, 1 / mask.downsample)), mask);

export function hasTissue(mask: TissueMask, box: Box): boolean {
  const cells = findCells(mask, box);
  if (!cells) return false;
  for (let y = cells.y - mask.y; y < cells.y - mask.y + cells.height; y++) {
    const start = y * mask.width + cells.x - mask.x;
    for (let at = start; at < start + cells.width; at++) if (mask.values[at]) return true;
  }
  return false;
}

/** The share of a box's area that is tissue. */
export function tissueShare(mask: TissueMask, box: Box): number {
  const cells = findCells(mask, box);
  if (!cells) return 0;
  const [left, top, right, bottom] = edgesOf(scaleBox(box, 1 / mask.downsample));
  let area = 0;
  for (let y = cells.y; y < cells.y + cells.height; y++) {
    const down = Math.min(y + 1, bottom) - Math.max(y, top);
    for (let x = cells.x; x < cells.x + cells.width; x++)
      if (mask.values[(y - mask.y) * mask.width + x - mask.x])
        area += (Math.min(x + 1, right) - Math.max(x, left)) * down;
  }
  return area / ((right - left) * (bottom - top));
}

/** The smallest part of a box that holds all its tissue, or null if it holds none. */
export function tissueBounds(mask: TissueMask, box: Box): Box | null {
  const cells = findCells(mask, box);
  if (!cells) return null;
  let [left, top, right, bottom] = [Infinity, Infinity, 0, 0];
  for (let y = cells.y; y < cells.y + cells.height; y++) {
    const start = (y - mask.y) * mask.width + cells.x - mask.x;
    const row = mask.values.subarray(start, start + cells.width);
    const first = row.findIndex(Boolean);
    if (first < 0) continue;
    left = Math.min(left, cells.x + first);
    top = Math.min(top, y);
    right = Math.max(right, cells.x + row.findLastIndex(Boolean) + 1);
    bottom = y + 1;
  }
  return right > 0
    ? intersect(scaleBox(boxFromEdges(left, top, right, bottom), mask.downsample), box)
    : null;
}

export function cutToScope(mask: TissueMask, scope: Geometry): TissueMask {
  const { x, y, width, downsample } = mask;
  const centreOf = (at: number): Point => [
    (x + (at % width) + 0.5) * downsample,
    (y + Math.floor(at / width) + 0.5) * downsample,
  ];
  return {
    ...mask,
    values: mask.values.map(
      (value, at) => value && Number(locate(centreOf(at), scope) !== 'outside'),
    ),
  };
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
          Math.min((mask.x + x) * mask.downsample, bounds.width),
          Math.min((mask.y + y) * mask.downsample, bounds.height),
        ]),
      );
    }),
  );
}

const MOST_UNITED_CELLS = 2048;

/** Tissue wherever either has it, on a grid no finer than theirs. */
export function uniteMasks(first: TissueMask, second: TissueMask): TissueMask {
  const masks = [first, second];
  const area = boxAround(masks.flatMap((mask) => cornersOf(scaleBox(mask, mask.downsample))));
  const needed = Math.max(area.width, area.height) / MOST_UNITED_CELLS;
  const downsample = Math.max(
    first.downsample,
    second.downsample,
    2 ** Math.ceil(Math.log2(needed)),
  );
  const cells = snapOutwards(scaleBox(area, 1 / downsample));
  const isTissueAt = (mask: TissueMask, x: number, y: number): boolean => {
    const column = Math.floor(((cells.x + x + 0.5) * downsample) / mask.downsample) - mask.x;
    const row = Math.floor(((cells.y + y + 0.5) * downsample) / mask.downsample) - mask.y;
    return column >= 0 && column < mask.width && mask.values[row * mask.width + column] > 0;
  };
  const values = new Uint8Array(cells.width * cells.height).map((_, at) => {
    const [x, y] = [at % cells.width, Math.floor(at / cells.width)];
    return Number(isTissueAt(first, x, y) || isTissueAt(second, x, y));
  });
  return { ...cells, downsample, values };
}
