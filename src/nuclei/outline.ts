import { centroidOf, polygon, scalePoints, signedArea, simplify } from '../objects/geometry';
import type { Point } from '../slide/box';
import type { Grid, Labels } from '../tissue/components';

const TOLERANCE_PX = 0.16;

/** The pixels of each region; region 1 comes first. */
export function pixelsByLabel({ values, count }: Labels): number[][] {
  const regions = Array.from({ length: count }, (): number[] => []);
  for (let at = 0; at < values.length; at++) if (values[at] > 0) regions[values[at] - 1].push(at);
  return regions;
}

/** A probability for each pixel, and the level at which a nucleus ends. */
interface Foreground {
  values: Float32Array;
  level: number;
}

/** Right, down, left and up: each a right turn from the one before. */
const STEP_X = [1, 0, -1, 0];
const STEP_Y = [0, 1, 0, -1];

/** -1 outside the grid. */
const indexIn = ({ width, height }: Grid<Int32Array>, x: number, y: number): number =>
  x >= 0 && x < width && y >= 0 && y < height ? y * width + x : -1;

/** How far from a pixel's centre, towards the one beyond it, the outline passes. */
function findCrossing(inside: number, beyond: number, foreground?: Foreground): number {
  if (!foreground || beyond < 0 || foreground.values[beyond] > foreground.level) return 0.5;
  // Kept off the pixels' centres, where two passes of the outline could meet.
  const above = Math.max(foreground.values[inside] - foreground.level, 0.02);
  return above / (above + Math.max(foreground.level - foreground.values[beyond], 0.02));
}

/** Walks round the 4-connected piece whose first pixel, in reading order, is `start`. The first point is also the last. */
function traceFrom(labels: Grid<Int32Array>, start: number, foreground?: Foreground): Point[] {
  const { width, values } = labels;
  const label = values[start];
  const ring: Point[] = [];
  let x = start % width;
  let y = Math.floor(start / width);
  let heading = 0;
  do {
    // The outside is always on the left.
    const left = (heading + 3) % 4;
    const beyond = indexIn(labels, x + STEP_X[left], y + STEP_Y[left]);
    const share = findCrossing(y * width + x, beyond, foreground);
    ring.push([x + 0.5 + share * STEP_X[left], y + 0.5 + share * STEP_Y[left]]);
    const ahead = indexIn(labels, x + STEP_X[heading], y + STEP_Y[heading]);
    if (ahead < 0 || values[ahead] !== label) {
      heading = (heading + 1) % 4;
      continue;
    }
    x += STEP_X[heading];
    y += STEP_Y[heading];
    const corner = indexIn(labels, x + STEP_X[left], y + STEP_Y[left]);
    if (corner < 0 || values[corner] !== label) continue;
    x += STEP_X[left];
    y += STEP_Y[left];
    heading = left;
  } while (y * width + x !== start || heading !== 0);
  ring.push(ring[0]);
  return ring;
}

/**
 * The outline of a 4-connected region, between pixels, where the foreground's probability passes
 * its level. Against another region it follows their common pixel edge. It never touches itself.
 */
export function traceOutline(
  labels: Grid<Int32Array>,
  pixels: ArrayLike<number>,
  foreground?: Foreground,
): Point[] {
  return simplifyKeepingArea(traceFrom(labels, pixels[0], foreground));
}

/** Dropping points from a convex ring shrinks it, so the result is scaled back up. */
function simplifyKeepingArea(closedRing: Point[]): Point[] {
  const plain = simplify(closedRing, TOLERANCE_PX).slice(0, -1);
  if (plain.length < 4) return closedRing.slice(0, -1);
  const scale = Math.sqrt(signedArea(closedRing) / signedArea(plain));
  return scalePoints(plain, scale, centroidOf(polygon(plain)));
}

/** Keeps the list in order. On lists as short as a nucleus' it is several times as fast as `sort`. */
function insertInOrder(list: number[], value: number): void {
  let at = list.push(value) - 1;
  for (; at > 0 && list[at - 1] > value; at--) list[at] = list[at - 1];
  list[at] = value;
}

/** The pixels of an image whose centres lie inside a ring, as runs in reading order: each one's first pixel, and the one after its last. */
function runsInside(ring: Point[], width: number, height: number): number[] {
  const crossings: number[] = [];
  for (let i = 0, j = ring.length - 1; i < ring.length; j = i++) {
    const a = ring[j];
    const b = ring[i];
    const end = Math.min(Math.ceil(Math.max(a[1], b[1]) - 0.5), height);
    for (let row = Math.max(Math.ceil(Math.min(a[1], b[1]) - 0.5), 0); row < end; row++) {
      const x = a[0] + ((row + 0.5 - a[1]) * (b[0] - a[0])) / (b[1] - a[1]);
      insertInOrder(
        crossings,
        (row * width + Math.min(Math.max(Math.ceil(x - 0.5), 0), width)) | 0,
      );
    }
  }
  return crossings;
}

export function pixelsInside(ring: Point[], width: number, height: number): number[] {
  const runs = runsInside(ring, width, height);
  const pixels: number[] = [];
  for (let run = 0; run < runs.length; run += 2)
    for (let at = runs[run]; at < runs[run + 1]; at++) pixels.push(at);
  return pixels;
}
