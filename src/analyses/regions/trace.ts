/** From a field of values to outlines that are few, smooth and whole. */

import { contours } from 'd3-contour';
import { fromGeoJson } from '../../objects/formats/geojson-geometry';
import { type Geometry, mapPoints, simplify } from '../../objects/geometry';
import type { CellGrid } from '../../objects/grid-cells';
import { makeValid } from '../../objects/make-valid';
import { type Box, boxFromEdges, grow } from '../../slide/box';
import { type Labels, labelComponents } from '../../tissue/components';
import type { Ground } from '../../tissue/tissue-cover';

const TOLERANCE_PX = 0.25;

/** A ring of so few would be simplified to nothing. */
const FEW_POINTS = 16;

const OUTSIDE = -0.5;

export interface Landscape extends CellGrid {
  /** NaN where there is none. */
  values: Float32Array;
  /** Above a half where a region may lie. */
  cover: ArrayLike<number>;
}

/** Areas are in cells. */
export interface Tracing {
  /** Where an outline runs. */
  threshold: number;
  /** A region needs so large a part that reaches this value. */
  core: { threshold: number; minArea: number };
  /** Smaller holes are closed. */
  minHoleArea: number;
  /** Cells that keep their speck or their hole, however small. */
  pinned?: Iterable<number>;
}

interface Spot {
  label: number;
  box: Box;
  peak: number;
  /** The sum of what its pixels have over the threshold. */
  excess: number;
}

function measureSpots(
  { values, width, count }: Labels,
  heights: Float32Array,
  threshold: number,
): Spot[] {
  const spots = Array.from({ length: count }, () => ({
    left: Infinity,
    top: Infinity,
    right: 0,
    bottom: 0,
    peak: -Infinity,
    excess: 0,
  }));
  for (let at = 0; at < values.length; at++) {
    const spot = values[at] > 0 && spots[values[at] - 1];
    if (!spot) continue;
    const row = Math.floor(at / width);
    spot.left = Math.min(spot.left, at % width);
    spot.right = Math.max(spot.right, (at % width) + 1);
    spot.top = Math.min(spot.top, row);
    spot.bottom = row + 1;
    // A closed hole may have no value.
    if (!(heights[at] >= threshold)) continue;
    spot.peak = Math.max(spot.peak, heights[at]);
    spot.excess += heights[at] - threshold;
  }
  return spots.map(({ left, top, right, bottom, ...sizes }, index) => ({
    label: index + 1,
    box: boxFromEdges(left, top, right, bottom),
    ...sizes,
  }));
}

/** In the field's pixels. */
function traceSpot(
  { label, box, peak }: Spot,
  labels: Labels,
  { width, height, values, cover }: Landscape,
  threshold: number,
): Geometry {
  const window = grow(box, 1);
  const heights = new Float64Array(window.width * window.height).fill(OUTSIDE);
  for (let y = Math.max(window.y, 0); y < Math.min(window.y + window.height, height); y++) {
    for (let x = Math.max(window.x, 0); x < Math.min(window.x + window.width, width); x++) {
      const at = y * width + x;
      const above = (values[at] - threshold) / (peak - threshold || 1);
      const own = cover[at] < 1 ? Math.min(above, cover[at] - 0.5) : above;
      const place = (y - window.y) * window.width + x - window.x;
      // At zero, two rings would touch.
      if (labels.values[at] === label) heights[place] = Math.max(own || 0, 1e-3);
      else if (own < 0) heights[place] = Math.min(own, -1e-3);
    }
  }
  const { coordinates } = contours()
    .size([window.width, window.height])
    .contour(heights as unknown as number[], 0);
  const rings = fromGeoJson({ type: 'MultiPolygon', coordinates }).flat();
  return mapPoints(rings, ([x, y]) => [x + window.x, y + window.y]);
}

function labelSpots(
  { width, height, values, cover }: Landscape,
  { threshold, minHoleArea, pinned = [] }: Tracing,
): Labels {
  const inside = new Uint8Array(values.length);
  for (let at = 0; at < inside.length; at++)
    if (cover[at] > 0.5 && values[at] >= threshold) inside[at] = 1;
  const gaps = labelComponents(width, height, (at) => inside[at] === 0);
  const areas = new Float64Array(gaps.count + 1);
  for (let at = 0; at < inside.length; at++) areas[gaps.values[at]]++;
  // What reaches the edge is no hole.
  for (let x = 0; x < width; x++)
    for (const at of [x, inside.length - 1 - x]) areas[gaps.values[at]] = Infinity;
  for (let y = 0; y < height; y++)
    for (const at of [y * width, (y + 1) * width - 1]) areas[gaps.values[at]] = Infinity;
  for (const at of pinned) areas[gaps.values[at]] = Infinity;
  return labelComponents(
    width,
    height,
    (at) => inside[at] === 1 || areas[gaps.values[at]] < minHoleArea,
  );
}

/** The one with most evidence, by area and height together, is first. They are cut to `slide`, if given. */
export function traceRegions(
  landscape: Landscape,
  tracing: Tracing,
  slide?: Ground['slide'],
): Promise<{ geometry: Geometry; peak: number }[]> {
  const { area, width, height, values, cover } = landscape;
  const { threshold, core, pinned = [] } = tracing;
  const labels = labelSpots(landscape, tracing);
  const cores = labelComponents(
    width,
    height,
    (at) => cover[at] > 0.5 && values[at] >= core.threshold,
    core.minArea,
  ).values;
  const isKept = new Uint8Array(labels.count + 1);
  for (let at = 0; at < cores.length; at++) if (cores[at]) isKept[labels.values[at]] = 1;
  for (const at of pinned) isKept[labels.values[at]] = 1;
  const spots = measureSpots(labels, values, threshold)
    .filter(({ label }) => isKept[label])
    .sort((a, b) => b.excess - a.excess);
  const place = (at: number, start: 'x' | 'y', extent: 'width' | 'height'): number => {
    const onSlide = area[start] + (at * area.width) / width;
    return slide ? Math.min(Math.max(onSlide, 0), slide[extent]) : onSlide;
  };
  return Promise.all(
    spots.map(async (spot) => {
      const rings = traceSpot(spot, labels, landscape, threshold).map(({ role, points }) => ({
        role,
        points: points.length > FEW_POINTS ? simplify(points, TOLERANCE_PX) : points,
      }));
      const geometry = await makeValid(
        mapPoints(rings, ([x, y]) => [place(x, 'x', 'width'), place(y, 'y', 'height')]),
      );
      return { geometry, peak: spot.peak };
    }),
  );
}
