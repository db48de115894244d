/** The one count of an immunostain. The panel, the report, exports, the cohort and the command line all show this. */

import { cross, range } from 'd3-array';
import { countCorrected } from '../../nuclei/corrections';
import { type Cutoff, measurePositivity, type Positivity } from '../../nuclei/positivity';
import { boundsOf, type Geometry } from '../../objects/geometry';
import { locate } from '../../objects/predicates';
import { query } from '../../objects/query';
import type { Selection } from '../../objects/table';
import { parseFilter } from '../../objects/typed-filter';
import type { Point } from '../../slide/box';
import type { Summary } from '../../storage/cohort-store';
import { DEFAULT_STYLE, type Layer, type ResultLayer } from '../../storage/work';
import type { NucleiLayer, NucleiRun } from './findings';
import { warnOfCount, warnOfStain } from './warnings';

export const USUAL_MARKER = 'Ki-67';
/** The least that the International Ki67 in Breast Cancer Working Group would count. */
export const ENOUGH_CELLS = 500;

export type CountLayer = Layer & { run: NucleiRun & { cutoff: Cutoff } };

export const isCountLayer = (layer: NucleiLayer | undefined): layer is CountLayer =>
  layer?.run?.cutoff !== undefined;

export interface Place {
  region: Geometry;
  /** As in "in the selection". */
  name: string;
  /** Set if it was drawn around counted cells, and so claims no others. */
  mayOverhang?: boolean;
}

export interface Count extends Positivity {
  /** Every nucleus of the scope, counted or not. */
  nuclei: Selection;
  /** What was counted, as in "tumour cells". */
  cells: string;
  /** Where, and under which filter. */
  scope: string;
  /** The nuclei that are counted apart. */
  others: Pick<Positivity, 'positive' | 'total'>;
  corrected: number;
  warnings: string[];
}

const PROBES = range(0.5, 24).map((at) => at / 24);

/** By a grid of points, since a region often shares its very edge with a scope. */
function reachesBeyond(region: Geometry, scope: Geometry): boolean {
  const probes = region.flatMap((ring) => {
    const { x, y, width, height } = boundsOf([ring]);
    return cross(PROBES, PROBES, (across, down): Point => [x + across * width, y + down * height]);
  });
  return probes.some(
    (point) => locate(point, scope) === 'outside' && locate(point, region) === 'inside',
  );
}

/** In `place`, or else in all that was analysed. It follows the layer's filter, as the table of classes does. */
export function countCells(layer: CountLayer, place?: Place): Count {
  const { table, style, run } = layer;
  const { cutoff, scope } = run;
  const filter = parseFilter(table, style.filter, run.mpp).typedFilter;
  const nuclei = query(table, {
    place: place && { predicate: 'centre-inside', region: place.region },
    filter,
  });
  const counted = measurePositivity(nuclei, cutoff, Boolean(cutoff.countsAll));
  const all = measurePositivity(nuclei, cutoff);
  const isPartial = place && scope && !place.mayOverhang && reachesBeyond(place.region, scope);
  const whole = scope ? 'the part that was analysed' : 'the whole slide';
  const where = isPartial ? `the counted part of ${place.name}` : (place?.name ?? whole);
  return {
    ...counted,
    nuclei,
    cells: run.tellsTumour && !cutoff.countsAll ? 'tumour cells' : 'nuclei',
    scope: filter ? `${where}, where ${style.filter.trim()}` : where,
    others: { positive: all.positive - counted.positive, total: all.total - counted.total },
    corrected: countCorrected(nuclei),
    warnings: [
      ...warnOfStain(run),
      ...(isPartial ? [`${place.name} is only partly counted. Count cells adds the rest.`] : []),
      ...warnOfCount(nuclei, counted, all),
    ],
  };
}

const roundOrNull = (value: number, digits: number): number | null =>
  Number.isFinite(value) ? Number(value.toFixed(digits)) : null;

/** Of all its cells: a filter is a way to look, and must not change a study. */
export function summariseNuclei(layer: ResultLayer): Summary {
  const run: NucleiRun = layer.run;
  const count = isCountLayer(layer) ? countCells({ ...layer, style: DEFAULT_STYLE }) : undefined;
  return {
    values: {
      index: count ? roundOrNull((100 * count.positive) / count.total, 2) : null,
      positive: count?.positive ?? null,
      total: count?.total ?? null,
      h_score: count ? roundOrNull(count.hScore, 1) : null,
      corrected: count?.corrected ?? null,
      threshold: run.cutoff?.threshold ?? null,
      stain: run.stain ?? null,
      marker: count ? (run.marker ?? USUAL_MARKER) : null,
      scope: count ? `${count.cells} in ${count.scope}` : null,
    },
    warnings: count?.warnings ?? warnOfStain(run),
  };
}
