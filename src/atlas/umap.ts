/**
 * UMAP, seeded and with exact neighbours. It is our own, since a fitted map must be plain data, to
 * be saved and to leave a worker.
 */

import { extent, range } from 'd3-array';
import { randomLcg, randomNormal } from 'd3-random';
import { principalComponents } from '../mil/features/components';
import { evenSample } from '../mil/features/sample';
import { type Scaler, scalerOf, standardise } from '../mil/features/scaler';
import type { Runner } from '../nn/graph/runner';
import { addScaled } from '../nn/linear-algebra';
import { rowsOf, stackColumns, stackRows, type Tensor } from '../nn/network';
import * as z from '../slide/zod';
import { nearestRows } from './nearest-rows';
import { unitRows } from './search';
import { type FuzzyEdges, fuzzyEdges, layOut, symmetrised } from './umap-layout';

export const umapSettings = z.object({
  neighbours: z.int().min(2).max(200),
  leastDistance: z.number().min(0).max(1),
  metric: z.enum(['euclidean', 'cosine']),
  axes: z.literal([2, 3]),
  seed: z.int().min(0),
});

export type UmapSettings = z.infer<typeof umapSettings>;

export const DEFAULT_UMAP: UmapSettings = {
  neighbours: 15,
  leastDistance: 0.1,
  metric: 'euclidean',
  axes: 2,
  seed: 0,
};

/** All that is needed to place new points. */
export interface FittedMap {
  settings: UmapSettings;
  scaler: Scaler;
  /** What made the features, if that is known. */
  source?: string;
  /** The fitted sample, as `prepared` leaves it. */
  features: Tensor;
  coordinates: Tensor;
}

/** More points are fitted by a sample, and the rest projected. */
export const MOST_FITTED = 20_000;

export function prepared(
  features: Tensor,
  { scaler, settings }: { scaler: Scaler; settings: Pick<UmapSettings, 'metric'> },
): Tensor {
  return settings.metric === 'cosine'
    ? unitRows(features, scaler)
    : stackRows(rowsOf(features).map((row) => standardise(row, scaler)));
}

async function edgesTo(
  runner: Runner,
  queries: Tensor,
  known: Tensor,
  { neighbours, metric }: UmapSettings,
  onProgress: (share: number) => void,
): Promise<FuzzyEdges> {
  const nearest = await nearestRows(runner, queries, known, neighbours, onProgress);
  // Between unit rows, one less the cosine is half the squared distance.
  return fuzzyEdges(
    metric === 'cosine'
      ? { ...nearest, distances: nearest.distances.map((gap) => gap ** 2 / 2) }
      : nearest,
    queries === known,
  );
}

async function fitMap(
  runner: Runner,
  sample: Tensor,
  settings: UmapSettings,
  onProgress: (share: number) => void,
): Promise<FittedMap> {
  const [count] = sample.dims;
  if (count <= settings.neighbours)
    throw new Error(
      `there are ${count} points, and ${settings.neighbours} neighbours need more. Ask for fewer neighbours.`,
    );
  const scaler = scalerOf(rowsOf(sample));
  const features = prepared(sample, { scaler, settings });
  if (features.data.every((value) => Math.abs(value) < 1e-4))
    throw new Error('all points have the same features, so there is nothing to map.');
  const edges = symmetrised(
    await edgesTo(runner, features, features, settings, (share) => onProgress(share / 2)),
    count,
  );
  const noise = randomNormal.source(randomLcg(settings.seed))(0, 1e-3);
  const columns = principalComponents(sample, settings.axes).map((column) => {
    const [low = 0, high = 0] = extent(column);
    return column.map((value) => (10 * (value - low)) / (high - low || 1) + noise());
  });
  const coordinates = stackColumns(columns);
  layOut(
    {
      ...settings,
      edges,
      moving: coordinates,
      fixed: coordinates,
      epochs: count > 10_000 ? 200 : 500,
      rate: 1,
    },
    (share) => onProgress((1 + share) / 2),
  );
  return { settings, scaler, features, coordinates };
}

export async function project(
  runner: Runner,
  map: FittedMap,
  features: Tensor,
  onProgress: (share: number) => void,
): Promise<Tensor> {
  const [[count, width], { settings }] = [features.dims, map];
  if (width !== map.features.dims[1])
    throw new Error(
      `the map was made from ${map.features.dims[1]} features, and these are ${width}.`,
    );
  const edges = await edgesTo(runner, prepared(features, map), map.features, settings, onProgress);
  const moving = { data: new Float32Array(count * settings.axes), dims: [count, settings.axes] };
  const [places, known, totals] = [
    rowsOf(moving),
    rowsOf(map.coordinates),
    new Float64Array(count),
  ];
  for (const [at, row] of edges.from.entries()) totals[row] += edges.weights[at] + 1e-12;
  for (const [at, row] of edges.from.entries())
    addScaled(places[row], known[edges.to[at]], (edges.weights[at] + 1e-12) / totals[row]);
  layOut({ ...settings, edges, moving, fixed: map.coordinates, epochs: 30, rate: 0.25 });
  return moving;
}

export async function umap(
  runner: Runner,
  features: Tensor,
  settings: UmapSettings,
  onProgress: (share: number) => void,
  mostFitted = MOST_FITTED,
): Promise<{ map: FittedMap; coordinates: Tensor }> {
  const rows = rowsOf(features);
  const fitted = evenSample(range(rows.length), mostFitted);
  const part = fitted.length / rows.length;
  const map = await fitMap(runner, stackRows(fitted.map((row) => rows[row])), settings, (share) =>
    onProgress(share * part),
  );
  if (part === 1) return { map, coordinates: map.coordinates };
  const coordinates = await project(runner, map, features, (share) =>
    onProgress(part + share * (1 - part)),
  );
  for (const [at, place] of rowsOf(map.coordinates).entries())
    coordinates.data.set(place, fitted[at] * settings.axes);
  return { map, coordinates };
}
