/** Areas made from other shapes. Each result is valid, or empty. Import it lazily, as it brings JTS. */

import BufferOp from 'jsts/org/locationtech/jts/operation/buffer/BufferOp.js';
import DistanceOp from 'jsts/org/locationtech/jts/operation/distance/DistanceOp.js';
import SnapIfNeededOverlayOp from 'jsts/org/locationtech/jts/operation/overlay/snap/SnapIfNeededOverlayOp.js';
import type { Point } from '../slide/box';
import { areaOf, type Geometry, isRing } from './geometry';
import { fromShape, type Shape, toShape, uniteShapes } from './jts';
import { repair } from './repair';

/** Smaller parts are slivers, left where two edges nearly coincide. */
const LEAST_AREA_PX2 = 0.01;
const HAIR_PX = 0.02;
/** Half the gap that a cut leaves. */
const KERF_PX = 0.05;

/** Each polygon with its holes. */
export function listPolygons(geometry: Geometry): Geometry[] {
  const parts: Geometry[] = [];
  for (const path of geometry.filter(isRing)) {
    if (path.role === 'hole') parts[parts.length - 1].push(path);
    else parts.push([path]);
  }
  return parts;
}

function keepParts(shape: Shape): Geometry {
  return listPolygons(fromShape(shape))
    .filter((part) => areaOf(part) > LEAST_AREA_PX2)
    .flat();
}

function toArea(shape: Shape): Geometry {
  const area = keepParts(shape);
  if (area.length === 0) return [];
  const repaired = repair(area).filter(isRing);
  if (Math.abs(areaOf(repaired) - areaOf(area)) <= HAIR_PX * shape.getLength()) return repaired;
  // Hairs that rounding flattens drive a repair to its last resort, their hull. So they are worn away first.
  const worn = keepParts(BufferOp.bufferOp(shape, -HAIR_PX));
  return worn.length > 0 ? repair(worn).filter(isRing) : [];
}

const toAreaShape = (geometry: Geometry): Shape =>
  geometry.length > 0 ? toShape(geometry) : uniteShapes([]);

export function unite(areas: Geometry[]): Geometry {
  return toArea(uniteShapes(areas.flatMap(listPolygons).map(toShape)));
}

export function subtract(from: Geometry, taken: Geometry): Geometry {
  return toArea(SnapIfNeededOverlayOp.difference(toAreaShape(from), toAreaShape(taken)));
}

export function intersectAreas(first: Geometry, second: Geometry): Geometry {
  return toArea(SnapIfNeededOverlayOp.intersection(toAreaShape(first), toAreaShape(second)));
}

/** All within a distance of an area, a line or points. A negative one shrinks an area. */
export function expand(geometry: Geometry, distancePx: number): Geometry {
  return toArea(BufferOp.bufferOp(toShape(geometry), distancePx, 12));
}

/** All within a distance of an area's outlines, on both sides of them. */
export function makeBand(geometry: Geometry, distancePx: number): Geometry {
  const outer = expand(geometry, distancePx);
  return isRing(geometry[0]) ? subtract(outer, expand(geometry, -distancePx)) : outer;
}

export function fillHoles(geometry: Geometry): Geometry {
  return unite([geometry.filter(({ role }) => role === 'outline')]);
}

/** Into its separate parts, after a cut along `line` if one is given. */
export function split(area: Geometry, line?: Geometry): Geometry[] {
  return listPolygons(line ? subtract(area, expand(line, KERF_PX)) : area);
}

/** The point of each that is nearest to the other. They are one point if the shapes meet. */
export function findNearestPoints(first: Geometry, second: Geometry): [Point, Point] {
  const [from, to] = DistanceOp.nearestPoints(toShape(first), toShape(second));
  return [
    [from.x, from.y],
    [to.x, to.y],
  ];
}
