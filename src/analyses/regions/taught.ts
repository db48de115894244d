/** A lesson on tissue as outlines, for the page and the command line alike. */

import type { Model } from '../../nn/model';
import { findCell } from '../../objects/grid-cells';
import type { SlideObject } from '../../objects/slide-object';
import { objectsOf } from '../../objects/table';
import type { Plan, Run } from '../../storage/run';
import type { Outlining, ResultLayer } from '../../storage/work';
import type { Verdicts } from '../../teaching/click-rule';
import type { Lesson, Material } from '../../teaching/lesson';
import { prepareTissue } from '../../teaching/material';
import { type Places, withGuess } from '../../teaching/places';
import { type Ground, sampleTissue } from '../../tissue/tissue-cover';
import type { Instances } from '../bags/attender';
import { findDoubt } from '../heatmap/verdict';
import { pickPlan } from '../plan';
import { findLandscape, measureRegion, outlineRegions, REGION_COLOR } from './outline';
import { traceRegions } from './trace';

/** In cells, for each place along the side of all tissue. */
const LEAST = { speck: 0.15, hole: 0.3 };
const CORE_LEAD = 0.1;

/** Of a correction's classes, the one that is not outlined. */
export const OUTSIDE_CLASS = 1;

/** QuPath's name, so that it takes its colour there. */
export const createCorrection = (encoder: string): Lesson => ({
  classes: [
    { name: 'Tumor', color: REGION_COLOR },
    { name: 'Not tumour', color: [0, 114, 178] },
  ],
  marks: [],
  encoder,
});

/** A plan that describes the ground of a finished map, place by place. */
export const planPlaces = (run: Run, { card }: Model): Plan => ({
  ...pickPlan(run),
  card,
  weights: undefined,
  settings: { ...run.settings, overlap: null, minTissueShare: null },
});

/** A map that is in doubt is no guess at all. */
export async function guessPlaces(
  places: Places,
  { table, run }: Pick<ResultLayer, 'table' | 'run'>,
  outlining: Outlining,
  ground: Ground | undefined,
): Promise<Places> {
  if (findDoubt({ ...run, lesson: undefined })) return withGuess(places, () => 0, []);
  const map = findLandscape(table, outlining.measurement, ground);
  const side = places.area.width / places.width;
  const probabilityAt = (cell: number): number => {
    const x = places.area.x + side * ((cell % places.width) + 0.5);
    const y = places.area.y + side * (Math.floor(cell / places.width) + 0.5);
    return map.values[findCell(map, [x, y])];
  };
  const regions = [...objectsOf(await outlineRegions(table, outlining, ground, run.mpp))];
  return withGuess(
    places,
    probabilityAt,
    regions.map(({ geometry }) => geometry),
  );
}

/** The material for correcting a map's regions. */
export async function prepareCorrection(
  map: Pick<ResultLayer, 'table' | 'run'>,
  outlining: Outlining,
  ground: Ground | undefined,
  described: Instances,
): Promise<Material> {
  const material = prepareTissue(described.table, described.bag.features);
  const places = await guessPlaces(material.places as Places, map, outlining, ground);
  return { ...material, table: map.table, places };
}

const covers = new WeakMap<Places, Float32Array>();

function getCover(places: Places, ground: Ground | undefined): Float32Array {
  const cover =
    covers.get(places) ??
    (ground
      ? sampleTissue(ground, places)
      : Float32Array.from(places.rows, (row) => Number(row >= 0)));
  covers.set(places, cover);
  return cover;
}

/** Class by class. */
export async function outlineLesson(
  places: Places,
  { classes, encoder }: Lesson,
  { leads, held }: Verdicts,
  ground: Ground | undefined,
  mpp: number | null,
): Promise<SlideObject[]> {
  const pinned = [...held.keys()];
  const cover = getCover(places, ground).slice();
  for (const cell of pinned) cover[cell] = 1;
  const size = Math.sqrt(places.cells.length) * places.pen;
  const tracing = {
    threshold: 0,
    core: { threshold: CORE_LEAD, minArea: LEAST.speck * size },
    minHoleArea: LEAST.hole * size,
    pinned,
  };
  const regions: SlideObject[] = [];
  for (const [index, values] of leads) {
    if (encoder && index === OUTSIDE_CLASS) continue;
    const own = classes[index];
    const stem = encoder && index === 0 ? 'Region' : own.name;
    const traced = await traceRegions({ ...places, values, cover }, tracing, ground?.slide);
    for (const [rank, { geometry }] of traced.entries())
      regions.push({
        type: 'annotation',
        geometry,
        class: own,
        texts: { name: `${stem} ${rank + 1}` },
        measurements: measureRegion(geometry, mpp),
      });
  }
  return regions;
}
