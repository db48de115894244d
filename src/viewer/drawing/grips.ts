/** What a press takes hold of: a corner, the side of a box, or a whole shape. */

import {
  boundsOf,
  distanceToSegment,
  ellipse,
  type Geometry,
  isRing,
  rectangle,
  segmentsOf,
} from '../../objects/geometry';
import { locate } from '../../objects/predicates';
import { type Box, boxAround, centreOf, edgesOf, type Point } from '../../slide/box';
import { grabVertex, moveVertex } from './vertices';

export interface Grip {
  /** As it is now. */
  geometry: Geometry;
  moveTo(at: Point): Geometry;
  part: 'vertex' | 'side' | 'whole';
}

/** A press in this share of a box, from one of its sides, takes that side. */
const SIDE_SHARE = 0.2;

function isRectangle(geometry: Geometry): boolean {
  const isUpright = ([a, b]: [Point, Point]): boolean => a[0] === b[0] || a[1] === b[1];
  return (
    geometry.length === 1 &&
    isRing(geometry[0]) &&
    geometry[0].points.length === 4 &&
    segmentsOf(geometry).every(isUpright)
  );
}

const isNearOutline = (geometry: Geometry, at: Point, tolerance: number): boolean =>
  segmentsOf(geometry).some(([a, b]) => distanceToSegment(at, a, b) <= tolerance);

/** Where the handles are drawn: an ellipse has one at each end of its axes. */
export function listHandles(geometry: Geometry, isEllipse?: boolean): Geometry {
  if (!isEllipse) return geometry;
  const [left, top, right, bottom] = edgesOf(boundsOf(geometry));
  const [x, y] = centreOf(boundsOf(geometry));
  return [
    {
      role: 'points',
      points: [
        [left, y],
        [x, top],
        [right, y],
        [x, bottom],
      ],
    },
  ];
}

function gripSide(geometry: Geometry, from: Point, shapeOf: (box: Box) => Geometry): Grip {
  const edges = edgesOf(boundsOf(geometry));
  const isTaken = edges.map(
    (edge, at) =>
      Math.abs(from[at % 2] - edge) <= SIDE_SHARE * Math.abs(edges[(at + 2) % 4] - edge),
  );
  function moveTo(to: Point): Geometry {
    const [left, top, right, bottom] = edges.map((edge, at) =>
      isTaken[at] ? edge + to[at % 2] - from[at % 2] : edge,
    );
    return left === right || top === bottom
      ? geometry
      : shapeOf(
          boxAround([
            [left, top],
            [right, bottom],
          ]),
        );
  }
  return { geometry, moveTo, part: 'side' };
}

/** A rectangle and an ellipse stay what they are. A line of two points gets no third. */
export function gripOutline(
  geometry: Geometry,
  at: Point,
  tolerance: number,
  isEllipse?: boolean,
): Grip | null {
  if (isEllipse || isRectangle(geometry))
    return isNearOutline(geometry, at, tolerance)
      ? gripSide(geometry, at, isEllipse ? ellipse : rectangle)
      : null;
  const grabbed = grabVertex(geometry, at, tolerance);
  const isStraight = geometry[0].role === 'line' && geometry[0].points.length === 2;
  if (!grabbed || (isStraight && grabbed.geometry !== geometry)) return null;
  return {
    geometry: grabbed.geometry,
    moveTo: (to) => moveVertex(grabbed.geometry, grabbed.vertex, to),
    part: 'vertex',
  };
}

export function gripWhole(geometry: Geometry, from: Point, tolerance: number): Grip | null {
  const isOnIt = isRing(geometry[0])
    ? locate(from, geometry) !== 'outside'
    : isNearOutline(geometry, from, tolerance);
  const moveTo = ([x, y]: Point): Geometry =>
    geometry.map((path) => ({
      ...path,
      points: path.points.map((point): Point => [point[0] + x - from[0], point[1] + y - from[1]]),
    }));
  return isOnIt ? { geometry, moveTo, part: 'whole' } : null;
}
