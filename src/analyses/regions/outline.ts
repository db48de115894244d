/** Any heatmap as ranked outlines. */

import { max } from 'd3-array';
import { contours } from 'd3-contour';
import { boundsAt } from '../../objects/chunk';
import { buildChunks } from '../../objects/chunk-builder';
import { fromGeoJson } from '../../objects/formats/geojson-geometry';
import { areaOf, type Geometry, mapPoints, signedArea, simplify } from '../../objects/geometry';
import { measureDiameter } from '../../objects/hull';
import { makeValid } from '../../objects/make-valid';
import { findReach, measureStep, PatchField } from '../../objects/patch-field';
import { query } from '../../objects/query';
import type { SlideObject } from '../../objects/slide-object';
import { allRows, type ObjectTable } from '../../objects/table';
import { type Box, boxAround, boxFromEdges, cornersOf, grow, snapOutwards } from '../../slide/box';
import type { Rgb } from '../../slide/raster';
import type { Outlining } from '../../storage/work';
import { type Labels, labelComponents } from '../../tissue/components';
import { type PackedMask, unpackMask } from '../../tissue/packed-mask';
import { type Ground, sampleTissue } from '../../tissue/tissue-cover';
import { cutToScope } from '../../tissue/tissue-mask';

const PIXELS_PER_STEP = 4;
const MOST_PIXELS_ACROSS = 2048;
const TOLERANCE_PX = 0.25;
/** A ring of so few would be simplified to nothing. */
const FEW_POINTS = 16;
const OUTSIDE = -0.5;
/** It shows on H&E and on the heatmap's warm end alike. */
const REGION_COLOR: Rgb = [0, 84, 62];

export const PEAK = 'peak';

const grounds = new WeakMap<PackedMask, Ground>();

/** The tissue that a run looked at. With a scope and no mask, only its patches tell that. */
export function findGround(
  tissue: PackedMask,
  slide: Ground['slide'],
  scope?: Geometry | null,
): Ground | undefined {
  if (scope && tissue.width * tissue.height === 1) return undefined;
  const known = grounds.get(tissue);
  if (known) return known;
  const whole = unpackMask(tissue);
  const mask = scope ? cutToScope(whole, scope) : whole;
  const ground = { mask, slide: { width: slide.width, height: slide.height } };
  grounds.set(tissue, ground);
  return ground;
}

export const measurePatches = (table: ObjectTable): { side: number; step: number } => ({
  side: boundsAt(table[0], 0).width,
  step: measureStep(table),
});

export function measureRegion(geometry: Geometry, mpp: number | null): Record<string, number> {
  if (mpp === null) return {};
  const area = areaOf(geometry) * mpp ** 2;
  return { area, area_mm2: area / 1e6, diameter_mm: (measureDiameter(geometry) * mpp) / 1000 };
}

interface Landscape {
  field: PatchField;
  /** Above a half where a region may lie. */
  cover: ArrayLike<number>;
}

function sampleHeatmap(table: ObjectTable, measurement: string, ground?: Ground): Landscape {
  const { side, step } = measurePatches(table);
  const blending = { step, isSmooth: true, spreads: ground !== undefined };
  const extent = grow(
    boxAround(table.flatMap(({ bounds }) => cornersOf(bounds))),
    side * findReach(blending),
  );
  const pixel = Math.max(
    (side * step) / PIXELS_PER_STEP,
    Math.max(extent.width, extent.height) / MOST_PIXELS_ACROSS,
  );
  const area = snapOutwards(extent, pixel);
  const field = new PatchField(
    area,
    Math.round(area.width / pixel),
    Math.round(area.height / pixel),
    blending,
  );
  const covered = new Uint8Array(field.width * field.height);
  for (const chunk of table) {
    const values = chunk.measurements.get(measurement) ?? [];
    for (const row of allRows(chunk).filter((row) => Number.isFinite(values[row]))) {
      field.add(boundsAt(chunk, row), values[row]);
      field.mark(covered, boundsAt(chunk, row));
    }
  }
  return { field, cover: ground ? sampleTissue(ground, field) : covered };
}

/** A slider asks for many thresholds of one heatmap. */
const landscapes = new WeakMap<ObjectTable, { measurement: string; ground?: Ground } & Landscape>();

function findLandscape(table: ObjectTable, measurement: string, ground?: Ground): Landscape {
  const known = landscapes.get(table);
  if (known?.measurement === measurement && known.ground === ground) return known;
  const landscape = { measurement, ground, ...sampleHeatmap(table, measurement, ground) };
  landscapes.set(table, landscape);
  return landscape;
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
  field: PatchField,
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
    spot.peak = Math.max(spot.peak, field.valueAt(at));
    spot.excess += field.valueAt(at) - threshold;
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
  { field, cover }: Landscape,
  threshold: number,
): Geometry {
  const window = grow(box, 1);
  const heights = Float64Array.from({ length: window.width * window.height }, (_, place) => {
    const x = window.x + (place % window.width);
    const y = window.y + Math.floor(place / window.width);
    if (x < 0 || y < 0 || x >= field.width || y >= field.height) return OUTSIDE;
    const at = y * field.width + x;
    const above = (field.valueAt(at) - threshold) / (peak - threshold || 1);
    const height = cover[at] < 1 ? Math.min(above, cover[at] - 0.5) : above;
    // At zero, two rings would touch.
    if (labels.values[at] === label) return Math.max(height, 1e-3);
    return height < 0 ? Math.min(height, -1e-3) : OUTSIDE;
  });
  const { coordinates } = contours()
    .size([window.width, window.height])
    .contour(heights as unknown as number[], 0);
  const rings = fromGeoJson({ type: 'MultiPolygon', coordinates }).flat();
  return mapPoints(rings, ([x, y]) => [x + window.x, y + window.y]);
}

/** The regions at or above a threshold. The one with most evidence, by area and height together, is first. */
export async function outlineRegions(
  table: ObjectTable,
  { measurement, threshold, minAreaPx, className }: Outlining,
  ground: Ground | undefined,
  mpp: number | null,
): Promise<ObjectTable> {
  if (table.length === 0) return [];
  const landscape = findLandscape(table, measurement, ground);
  const { field, cover } = landscape;
  const pixel = field.area.width / field.width;
  const minArea = Math.max(minAreaPx / pixel ** 2, 1);
  const isInside = (at: number): boolean => cover[at] > 0.5 && field.valueAt(at) >= threshold;
  const labels = labelComponents(field.width, field.height, isInside, minArea);
  const spots = measureSpots(labels, field, threshold).sort((a, b) => b.excess - a.excess);
  const place = (at: number, start: 'x' | 'y', extent: 'width' | 'height'): number => {
    const onSlide = field.area[start] + at * pixel;
    return ground ? Math.min(Math.max(onSlide, 0), ground.slide[extent]) : onSlide;
  };

  async function describe(spot: Spot, rank: number): Promise<SlideObject> {
    const rings = traceSpot(spot, labels, landscape, threshold)
      .filter(({ role, points }) => role === 'outline' || Math.abs(signedArea(points)) >= minArea)
      .map(({ role, points }) => ({
        role,
        points: points.length > FEW_POINTS ? simplify(points, TOLERANCE_PX) : points,
      }));
    const geometry = await makeValid(
      mapPoints(rings, ([x, y]) => [place(x, 'x', 'width'), place(y, 'y', 'height')]),
    );
    return {
      type: 'annotation',
      geometry,
      class: { name: className, color: REGION_COLOR },
      texts: { name: `Region ${rank + 1}` },
      measurements: {
        ...measureRegion(geometry, mpp),
        [PEAK]: findPeak(table, measurement, geometry) ?? spot.peak,
      },
    };
  }
  return buildChunks(await Promise.all(spots.map(describe)));
}

/** The highest value of the patches whose centres lie in a region. */
export function findPeak(
  table: ObjectTable,
  measurement: string,
  region: Geometry,
): number | undefined {
  const inside = query(table, { place: { predicate: 'centre-inside', region } });
  return max(inside, ([chunk, rows]) =>
    max(rows, (row) => chunk.measurements.get(measurement)?.[row]),
  );
}
