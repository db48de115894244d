/** Where the points of one section lie on another. */

import { addScaled, dot, invert } from '../nn/linear-algebra';
import type { Point } from '../slide/box';
import type { Transform } from '../storage/case';
import type { Grid } from '../tissue/components';

export type Affine = Transform['affine'];

export interface Pair {
  from: Point;
  to: Point;
  weight: number;
}

export function applyAffine(affine: Affine, point: Point): Point {
  const x = point[0];
  const y = point[1];
  return [affine[0] * x + affine[1] * y + affine[2], affine[3] * x + affine[4] * y + affine[5]];
}

const measureDeterminant = ([a, b, , d, e]: Affine): number => a * e - b * d;
export const isMirrored = (affine: Affine): boolean => measureDeterminant(affine) < 0;
export const measureScale = (affine: Affine): number =>
  Math.sqrt(Math.abs(measureDeterminant(affine)));

/** Clockwise, after any mirroring from left to right. */
export function measureTurnDeg(affine: Affine): number {
  const [a, b, , d, e] = affine;
  const side = isMirrored(affine) ? -1 : 1;
  return (180 / Math.PI) * Math.atan2(side * d - b, side * a + e);
}

/** How much more it stretches one way than the other: 1 if it keeps all shapes. */
export function measureStretch([a, b, , d, e]: Affine): number {
  const kept = Math.hypot(a + e, d - b);
  const flipped = Math.hypot(a - e, d + b);
  return (kept + flipped) / Math.abs(kept - flipped);
}

export function invertAffine(affine: Affine): Affine {
  const [a, b, c, d, e, f] = affine;
  const by = measureDeterminant(affine);
  return [e / by, -b / by, (b * f - c * e) / by, -d / by, a / by, (c * d - a * f) / by];
}

/** It takes `from` to `to`. */
export function makeSimilarity(
  scale: number,
  radians: number,
  mirrors: boolean,
  from: Point,
  to: Point,
): Affine {
  const cos = scale * Math.cos(radians);
  const sin = scale * Math.sin(radians);
  const side = mirrors ? -1 : 1;
  const [x, y] = applyAffine([side * cos, -sin, 0, side * sin, cos, 0], from);
  return [side * cos, -sin, to[0] - x, side * sin, cos, to[1] - y];
}

/** By weighted least squares. The points must not all lie on one line. */
export function fitAffine(pairs: Pair[]): Affine {
  const moments = [0, 1, 2].map(() => new Float64Array(3));
  const goals = [0, 1].map(() => new Float64Array(3));
  for (const { from, to, weight } of pairs) {
    const terms = [from[0], from[1], 1];
    for (const [at, row] of moments.entries()) addScaled(row, terms, weight * terms[at]);
    for (const [at, goal] of goals.entries()) addScaled(goal, terms, weight * to[at]);
  }
  const inverse = invert(moments);
  return goals.flatMap((goal) => inverse.map((row) => dot(row, goal))) as Affine;
}

/** Between the four nearest values, with the border repeated. */
export function interpolate(
  { width, height, values }: Grid<ArrayLike<number>>,
  x: number,
  y: number,
): number {
  const across = Math.min(Math.max(x, 0), width - 1.001);
  const down = Math.min(Math.max(y, 0), height - 1.001);
  const at = Math.floor(down) * width + Math.floor(across);
  const right = across - Math.floor(across);
  const upper = values[at] + right * (values[at + 1] - values[at]);
  const lower = values[at + width] + right * (values[at + width + 1] - values[at + width]);
  return upper + (down - Math.floor(down)) * (lower - upper);
}

function findShift({ bend }: Transform, point: Point): Point {
  if (!bend) return [0, 0];
  const x = (point[0] - bend.origin[0]) / bend.step;
  const y = (point[1] - bend.origin[1]) / bend.step;
  return [interpolate(bend.across, x, y), interpolate(bend.down, x, y)];
}

export function movePoint(transform: Transform, point: Point): Point {
  const shift = findShift(transform, point);
  return applyAffine(transform.affine, [point[0] + shift[0], point[1] + shift[1]]);
}

/** A bend is gentle, so a few rounds find the point that it moves there. */
export function moveBack(transform: Transform, point: Point): Point {
  const bent = applyAffine(invertAffine(transform.affine), point);
  let found = bent;
  for (let round = 0; round < 12; round++) {
    const shift = findShift(transform, found);
    found = [bent[0] - shift[0], bent[1] - shift[1]];
  }
  return found;
}
