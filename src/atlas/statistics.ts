import { mean, minIndex, range } from 'd3-array';
import { kmeans } from 'ml-kmeans';
import { principalComponents } from '../mil/features/components';
import { evenSample } from '../mil/features/sample';
import type { Runner } from '../nn/graph/runner';
import { dot } from '../nn/linear-algebra';
import { rowsOf, stackColumns, stackRows, type Tensor } from '../nn/network';
import { type Atlas, type AtlasColumn, categories } from './atlas';
import { nearestRows } from './nearest-rows';
import { scalerOfSample } from './search';
import { MOST_FITTED, prepared } from './umap';

export const SPACES = ['map', 'PCA', 'features'] as const;
export type Space = (typeof SPACES)[number];

const PCA_AXES = 10;
const CLUSTERED_ROWS = 3000;

export function pointsIn({ coordinates, features }: Atlas, space: Space): Tensor {
  if (space === 'map' || !features) return coordinates;
  if (space === 'features')
    return prepared(features, {
      scaler: scalerOfSample(features),
      settings: { metric: 'euclidean' },
    });
  return stackColumns(principalComponents(features, Math.min(PCA_AXES, features.dims[1])));
}

/** By k-means on a sample. */
export function clustersOf(points: Tensor, count: number): AtlasColumn {
  const rows = rowsOf(points);
  const sample = evenSample(rows, CLUSTERED_ROWS).map((row) => [...row]);
  const distinct = new Set(sample.map(String)).size;
  const { centroids } = kmeans(sample, Math.min(count, distinct), { seed: 1, maxIterations: 40 });
  const lengths = centroids.map((centre) => dot(centre, centre));
  return categories(
    rows.length,
    (row) =>
      `Cluster ${1 + minIndex(centroids, (centre, at) => lengths[at] - 2 * dot(centre, rows[row]))}`,
  );
}

/** Among each point's neighbours: how many slides they come from, and the share that is of its own class. */
export async function neighbourStatistics(
  runner: Runner,
  atlas: Atlas,
  space: Space,
  wanted: number,
  classes?: Float32Array,
): Promise<{ slides: Float32Array; same?: Float32Array }> {
  const points = pointsIn(atlas, space);
  const rows = rowsOf(points);
  const known = evenSample(range(rows.length), MOST_FITTED);
  const k = Math.min(wanted + 1, known.length);
  const nearest = await nearestRows(runner, points, stackRows(known.map((row) => rows[row])), k);
  const around = (point: number): number[] =>
    Array.from(nearest.rows.subarray(point * k, (point + 1) * k), (at) => known[at])
      .filter((other) => other !== point)
      .slice(0, k - 1);
  return {
    slides: Float32Array.from(
      rows,
      (_, point) => new Set(around(point).map((other) => atlas.slideOf[other])).size,
    ),
    same: classes?.map((own, point) =>
      Number.isNaN(own)
        ? own
        : (mean(around(point), (other) => Number(classes[other] === own)) ?? 0),
    ),
  };
}
