import { contours } from 'd3-contour';
import { centroidOf, polygon, signedArea, simplify } from '../objects/geometry';
import { boxAround, edgesOf, type Point, snapOutwards } from '../slide/box';
import type { Labels } from '../tissue/components';

const TOLERANCE_PX = 0.12;

/** The pixels of each region; region 1 comes first. */
export function pixelsByLabel({ values, count }: Labels): number[][] {
  const regions = Array.from({ length: count }, (): number[] => []);
  for (let at = 0; at < values.length; at++) if (values[at] > 0) regions[values[at] - 1].push(at);
  return regions;
}

/**
 * A region's outline, between pixels, where the foreground's probability passes one half. Against
 * another region it follows their common pixel edge. It never touches itself.
 */
export function traceOutline(labels: Labels, pixels: number[], foreground?: Float32Array): Point[] {
  const label = labels.values[pixels[0]];
  const box = boxAround(
    pixels.map((at): Point => [at % labels.width, Math.floor(at / labels.width)]),
  );
  const [left, top, width, height] = [box.x - 1, box.y - 1, box.width + 3, box.height + 3];
  const field = new Array<number>(width * height).fill(0);
  for (let y = Math.max(top, 0); y < Math.min(top + height, labels.height); y++) {
    for (let x = Math.max(left, 0); x < Math.min(left + width, labels.width); x++) {
      const at = y * labels.width + x;
      const isOwn = labels.values[at] === label;
      const probability = foreground?.[at] ?? Number(isOwn);
      // Kept off one half itself, where two passes of the outline could meet.
      const outside = probability < 0.5 ? Math.min(probability, 0.48) : 0;
      field[(y - top) * width + x - left] = isOwn ? Math.max(probability, 0.52) : outside;
    }
  }
  const rings = contours()
    .size([width, height])
    .contour(field, 0.5)
    .coordinates.map(([ring]) => ring.map(([x, y]): Point => [x + left, y + top]));
  const largest = rings.reduce((a, b) =>
    Math.abs(signedArea(b)) > Math.abs(signedArea(a)) ? b : a,
  );
  return simplifyKeepingArea(largest);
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
