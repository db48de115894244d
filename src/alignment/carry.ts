/** Objects and views, taken from one section to another. */

import { range } from 'd3-array';
import { distance, type Geometry, isRing, mapPoints, type Path } from '../objects/geometry';
import { makeValid } from '../objects/make-valid';
import type { SlideObject } from '../objects/slide-object';
import type { Point } from '../slide/box';
import type { Transform } from '../storage/case';
import type { View } from '../storage/work';
import {
  type Affine,
  applyAffine,
  invertAffine,
  isMirrored,
  measureScale,
  measureTurnDeg,
  moveBack,
  movePoint,
} from './transform';

/** A way from one slide to another. */
export interface Route {
  move(point: Point): Point;
  /** The same without any bend. */
  affine: Affine;
  /** A longer edge is cut, so that it can bend. */
  longestEdge: number;
}

export function makeRoute(transform: Transform, isBack = false): Route {
  const { affine, bend } = transform;
  const longestEdge = bend?.step ?? Infinity;
  return isBack
    ? {
        move: (point) => moveBack(transform, point),
        affine: invertAffine(affine),
        longestEdge: longestEdge * measureScale(affine),
      }
    : { move: (point) => movePoint(transform, point), affine, longestEdge };
}

export function joinRoutes(first: Route, second: Route): Route {
  const follow = (point: Point): Point =>
    applyAffine(second.affine, applyAffine(first.affine, point));
  const [corner, right, below] = [follow([0, 0]), follow([1, 0]), follow([0, 1])];
  return {
    move: (point) => second.move(first.move(point)),
    affine: [0, 1].flatMap((axis) => [
      right[axis] - corner[axis],
      below[axis] - corner[axis],
      corner[axis],
    ]) as Affine,
    longestEdge: Math.min(first.longestEdge, second.longestEdge / measureScale(first.affine)),
  };
}

/** A ruler keeps its two ends. */
function cutEdges(path: Path, longest: number): Path {
  if (!isRing(path)) return path;
  const points = path.points.flatMap((start, at) => {
    const end = path.points[(at + 1) % path.points.length];
    const parts = Math.max(Math.ceil(distance(start, end) / longest), 1);
    return range(parts).map(
      (part): Point => [
        start[0] + ((end[0] - start[0]) * part) / parts,
        start[1] + ((end[1] - start[1]) * part) / parts,
      ],
    );
  });
  return { ...path, points };
}

export const carryShape = (shape: Geometry, { move, longestEdge }: Route): Promise<Geometry> =>
  makeValid(
    mapPoints(
      shape.map((path) => cutEdges(path, longestEdge)),
      move,
    ),
  );

export async function carryObject(object: SlideObject, route: Route): Promise<SlideObject> {
  const { geometry, nucleus, extras } = object;
  return {
    ...object,
    geometry: await carryShape(geometry, route),
    nucleus: nucleus && (await carryShape(nucleus, route)),
    // QuPath would draw it upright again.
    extras: extras && { ...extras, isEllipse: undefined },
  };
}

/** It shows the same tissue the same way up. A mirrored section still looks mirrored, from left to right. */
export function carryView({ centre, zoom, rotationDeg }: View, { move, affine }: Route): View {
  const turned = (isMirrored(affine) ? -rotationDeg : rotationDeg) - measureTurnDeg(affine);
  return {
    centre: move(centre),
    zoom: zoom / measureScale(affine),
    rotationDeg: (turned + 720) % 360,
  };
}
