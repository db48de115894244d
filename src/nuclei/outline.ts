import { centroidOf, polygon, signedArea, simplify } from '../objects/geometry';
import { boxAround, edgesOf, type Point, snapOutwards } from '../slide/box';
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
const STEPS: Point[] = [
  [1, 0],
  [0, 1],
  [-1, 0],
  [0, -1],
];

/** Walks round the 4-connected piece whose first pixel, in reading order, is `start`. */
function traceFrom(
  { width, height, values }: Grid<Int32Array>,
  start: number,
  foreground?: Foreground,
): Point[] {
  const indexOf = (x: number, y: number): number =>
    x >= 0 && x < width && y >= 0 && y < height ? y * width + x : -1;
  const isOwn = (x: number, y: number): boolean => {
    const at = indexOf(x, y);
    return at >= 0 && values[at] === values[start];
  };
  const ring: Point[] = [];
  let x = start % width;
  let y = Math.floor(start / width);
  let heading = 0;
  do {
    // The outside is always on the left.
    const ahead = STEPS[heading];
    const left = STEPS[(heading + 3) % 4];
    const beyond = indexOf(x + left[0], y + left[1]);
    let share = 0.5;
    if (foreground && beyond >= 0 && foreground.values[beyond] <= foreground.level) {
      // Kept off the pixels' centres, where two passes of the outline could meet.
      const above = Math.max(foreground.values[y * width + x] - foreground.level, 0.02);
      share = above / (above + Math.max(foreground.level - foreground.values[beyond], 0.02));
    }
    ring.push([x + 0.5 + share * left[0], y + 0.5 + share * left[1]]);
    if (!isOwn(x + ahead[0], y + ahead[1])) {
      heading = (heading + 1) % 4;
    } else {
      const turnsLeft = isOwn(x + ahead[0] + left[0], y + ahead[1] + left[1]);
      x += ahead[0] + (turnsLeft ? left[0] : 0);
      y += ahead[1] + (turnsLeft ? left[1] : 0);
      if (turnsLeft) heading = (heading + 3) % 4;
    }
  } while (y * width + x !== start || heading !== 0);
  return ring;
}

/**
 * The outline of a 4-connected region, between pixels, where the foreground's probability passes
 * its level. Against another region it follows their common pixel edge. It never touches itself.
 */
export function traceOutline(
  labels: Grid<Int32Array>,
  pixels: number[],
  foreground?: Foreground,
): Point[] {
  const ring = traceFrom(labels, pixels[0], foreground);
  return simplifyKeepingArea([...ring, ring[0]]);
}

/** Dropping points from a convex ring shrinks it, so the result is scaled back up. */
function simplifyKeepingArea(closedRing: Point[]): Point[] {
  const plain = simplify(closedRing, TOLERANCE_PX).slice(0, -1);
  if (plain.length < 4) return closedRing.slice(0, -1);
  const scale = Math.sqrt(signedArea(closedRing) / signedArea(plain));
  const [cx, cy] = centroidOf(polygon(plain));
  return plain.map(([x, y]) => [cx + (x - cx) * scale, cy + (y - cy) * scale]);
}

/** The pixels of an image whose centres lie inside a ring. */
export function pixelsInside(ring: Point[], width: number, height: number): number[] {
  const [, top, , bottom] = edgesOf(snapOutwards(boxAround(ring)));
  const pixels: number[] = [];
  for (let row = Math.max(top, 0); row < Math.min(bottom, height); row++) {
    const y = row + 0.5;
    const crossings: number[] = [];
    for (let i = 0, j = ring.length - 1; i < ring.length; j = i++) {
      const a = ring[j];
      const b = ring[i];
      if (a[1] > y !== b[1] > y)
        crossings.push(a[0] + ((y - a[1]) * (b[0] - a[0])) / (b[1] - a[1]));
    }
    crossings.sort((a, b) => a - b);
    for (let i = 0; i < crossings.length; i += 2) {
      const end = Math.min(Math.ceil(crossings[i + 1] - 0.5), width);
      for (let x = Math.max(Math.ceil(crossings[i] - 0.5), 0); x < end; x++)
        pixels.push(row * width + x);
    }
  }
  return pixels;
}
