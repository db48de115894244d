/** Where each class of a patch classifier wins. */

import { descending } from 'd3-array';
import { probabilityColumn } from '../../mil/attention';
import { pixelNetworkOf } from '../../nn/model';
import type { ModelCard } from '../../nn/model-card';
import { buildChunks } from '../../objects/chunk-builder';
import { columnOf, withMeasurements } from '../../objects/columns';
import { query } from '../../objects/query';
import type { ObjectClass, SlideObject } from '../../objects/slide-object';
import { countByClass } from '../../objects/statistics';
import {
  classesOf,
  columnNames,
  countObjects,
  type ObjectTable,
  objectsOf,
} from '../../objects/table';
import type { Ground } from '../../tissue/tissue-cover';
import { findPeak, measurePatches, outlineRegions, PEAK } from '../regions/outline';

const LEAD = 'lead';
/** So that two classes that tie do not both get the place. */
const LEAST_LEAD = 1e-4;

/** A speck of fewer places of a map is noise. */
const LEAST_PLACES = 6;

export interface ClassArea extends ObjectClass {
  share: number;
  areaUm2?: number;
}

/** The largest first. Patches that overlap count once. */
export function measureClasses(table: ObjectTable, mpp: number | null): ClassArea[] {
  if (table.length === 0) return [];
  const { side, step } = measurePatches(table);
  const total = countObjects(table);
  return countByClass(query(table))
    .flatMap(({ class: own, count }) =>
      own
        ? {
            ...own,
            share: count / total,
            areaUm2: mpp ? count * (side * step * mpp) ** 2 : undefined,
          }
        : [],
    )
    .sort((a, b) => descending(a.share, b.share));
}

/** Smooth regions, the largest first. */
export async function outlineClasses(
  table: ObjectTable,
  ground: Ground | undefined,
  mpp: number | null,
  card: ModelCard,
): Promise<ObjectTable> {
  const names = columnNames(table, 'measurements').filter((name) =>
    name.startsWith(probabilityColumn('')),
  );
  const columns = new Map(names.map((name) => [name, columnOf(table, name)]));
  const isFine = pixelNetworkOf(card)?.contextPx !== undefined;
  const minAreaPx = isFine ? LEAST_PLACES * measurePatches(table).side ** 2 : 0;
  const regions: SlideObject[] = [];
  for (const own of classesOf(table)) {
    const measurement = probabilityColumn(own.name);
    const rivals = [...columns].flatMap(([name, values]) => (name === measurement ? [] : [values]));
    const lead = columns
      .get(measurement)
      ?.map((value, row) => value - Math.max(...rivals.map((rival) => rival[row])));
    if (!lead) continue;
    const outlining = {
      measurement: LEAD,
      threshold: LEAST_LEAD,
      minAreaPx,
      className: own.name,
    };
    const found = await outlineRegions(
      withMeasurements(table, { [LEAD]: lead }),
      outlining,
      ground,
      mpp,
    );
    for (const [rank, region] of [...objectsOf(found)].entries()) {
      const peak = findPeak(table, measurement, region.geometry) ?? Number.NaN;
      regions.push({
        ...region,
        class: own,
        texts: { name: `${own.name} ${rank + 1}` },
        measurements: { ...region.measurements, [PEAK]: peak },
      });
    }
  }
  return buildChunks(
    regions.sort((a, b) => descending(a.measurements?.area, b.measurements?.area)),
  );
}
