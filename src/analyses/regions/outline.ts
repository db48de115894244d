/** Any heatmap as ranked outlines. */

import { max } from 'd3-array';
import { boundsAt } from '../../objects/chunk';
import { buildChunks } from '../../objects/chunk-builder';
import { areaOf, type Geometry } from '../../objects/geometry';
import { measureDiameter } from '../../objects/hull';
import { findReach, measureStep, PatchField } from '../../objects/patch-field';
import { query } from '../../objects/query';
import { allRows, type ObjectTable } from '../../objects/table';
import { boxAround, cornersOf, grow, snapOutwards } from '../../slide/box';
import type { Rgb } from '../../slide/raster';
import type { Outlining } from '../../storage/work';
import { type PackedMask, unpackMask } from '../../tissue/packed-mask';
import { type Ground, sampleTissue } from '../../tissue/tissue-cover';
import { cutToScope } from '../../tissue/tissue-mask';
import { type Landscape, traceRegions } from './trace';

const PIXELS_PER_STEP = 4;
const MOST_PIXELS_ACROSS = 2048;
/** It shows on H&E and on the heatmap's warm end alike. */
export const REGION_COLOR: Rgb = [0, 84, 62];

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
  const { width, height } = field;
  const values = new Float32Array(covered.length).map((_, at) => field.valueAt(at));
  return { area, width, height, values, cover: ground ? sampleTissue(ground, field) : covered };
}

/** A slider asks for many thresholds of one heatmap. */
const landscapes = new WeakMap<ObjectTable, { measurement: string; ground?: Ground } & Landscape>();

export function findLandscape(table: ObjectTable, measurement: string, ground?: Ground): Landscape {
  const known = landscapes.get(table);
  if (known?.measurement === measurement && known.ground === ground) return known;
  const landscape = { measurement, ground, ...sampleHeatmap(table, measurement, ground) };
  landscapes.set(table, landscape);
  return landscape;
}

/** The regions that reach a threshold, as far as they may grow. The one with most evidence is first. */
export async function outlineRegions(
  table: ObjectTable,
  { measurement, threshold, minAreaPx, className, growth = 1 }: Outlining,
  ground: Ground | undefined,
  mpp: number | null,
): Promise<ObjectTable> {
  if (table.length === 0) return [];
  const landscape = findLandscape(table, measurement, ground);
  const minArea = Math.max(minAreaPx / (landscape.area.width / landscape.width) ** 2, 1);
  const core = { threshold: Math.fround(threshold), minArea };
  const traced = await traceRegions(
    landscape,
    { threshold: growth * core.threshold, core, minHoleArea: minArea },
    ground?.slide,
  );
  return buildChunks(
    traced.map(({ geometry, peak }, rank) => ({
      type: 'annotation',
      geometry,
      class: { name: className, color: REGION_COLOR },
      texts: { name: `Region ${rank + 1}` },
      measurements: {
        ...measureRegion(geometry, mpp),
        [PEAK]: findPeak(table, measurement, geometry) ?? peak,
      },
    })),
  );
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
