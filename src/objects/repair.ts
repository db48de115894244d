import ConvexHull from 'jsts/org/locationtech/jts/algorithm/ConvexHull.js';
import InteriorPointArea from 'jsts/org/locationtech/jts/algorithm/InteriorPointArea.js';
import BufferOp from 'jsts/org/locationtech/jts/operation/buffer/BufferOp.js';
import OverlayOp from 'jsts/org/locationtech/jts/operation/overlay/OverlayOp.js';
import Polygonizer from 'jsts/org/locationtech/jts/operation/polygonize/Polygonizer.js';
import UnaryUnionOp from 'jsts/org/locationtech/jts/operation/union/UnaryUnionOp.js';
import IsValidOp from 'jsts/org/locationtech/jts/operation/valid/IsValidOp.js';
import type { Point } from '../slide/box';
import { type Geometry, isRing, mapPoints, type Path, polygon, UNITS_PER_PX } from './geometry';
import { fromShape, type Shape, toShape, uniteShapes } from './jts';
import { locate } from './predicates';
import { inUnits } from './validity';

const toPixels = ([x, y]: Point): Point => [x / UNITS_PER_PX, y / UNITS_PER_PX];

/** Judged on the numbers that will be written: a touch in whole units may cross in decimals. */
function isValid(units: Geometry): boolean {
  return (
    units.length > 0 &&
    units.every((path) => isRing(path) && path.points.length >= 3) &&
    new IsValidOp(toShape(mapPoints(units, toPixels))).isValid()
  );
}

/** All that a ring goes round, such as both halves of a figure of eight. */
function enclosedBy({ points }: Path): Shape {
  const line = toShape([{ role: 'line', points: [...points, points[0]] }]);
  const polygonizer = new Polygonizer();
  polygonizer.add(UnaryUnionOp.union(line));
  const faces: Shape[] = polygonizer.getPolygons().toArray();
  return uniteShapes(
    faces.filter((face) => {
      const { x, y } = new InteriorPointArea(face).getInteriorPoint();
      return faces.length === 1 || locate([x, y], polygon(points)) === 'inside';
    }),
  );
}

function untangle(units: Geometry): Shape {
  const polygons: Shape[] = [];
  for (const path of units) {
    const area = path.points.length < 3 ? uniteShapes([]) : enclosedBy(path);
    if (path.role === 'outline') polygons.push(area);
    else polygons.push(OverlayOp.difference(polygons.pop(), area));
  }
  return uniteShapes(polygons);
}

/**
 * Returns the same array if the geometry is valid after rounding. Otherwise its area is kept as
 * closely as rounding allows, and what has no area lives on as a line or a point.
 */
export function repair(geometry: Geometry): Geometry {
  const units = inUnits(geometry);
  if (isValid(units)) return geometry;
  const points = units.flatMap((path) => path.points);
  const attempts = [
    () => untangle(units),
    // Rounding the new crossings can make parts overlap; growing them fuses them.
    () => BufferOp.bufferOp(untangle(units), 2, 1),
    () => new ConvexHull(toShape([{ role: 'points', points }])).getConvexHull(),
  ];
  for (const attempt of isRing(units[0]) ? attempts : []) {
    try {
      const result = inUnits(mapPoints(fromShape(attempt()), toPixels));
      if (isValid(result)) return mapPoints(result, toPixels);
    } catch {
      // JTS throws where floating point defeats it; the next attempt is cruder and safer.
    }
  }
  const [line] = inUnits([{ role: 'line', points: points.map(toPixels) }]);
  return [{ role: line.points.length > 1 ? 'line' : 'points', points: line.points.map(toPixels) }];
}
