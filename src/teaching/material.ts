/** The rows of numbers that cells and tissue are taught by. */

import { mean } from 'd3-array';
import { scalerOfSample } from '../atlas/search';
import type { Scaler } from '../mil/features/scaler';
import type { Tensor } from '../nn/network';
import { NEIGHBOURHOOD_UM } from '../nuclei/neighbourhood';
import { FEATURE_UNIT } from '../objects/chunk';
import { columnNames, countObjects, type ObjectTable } from '../objects/table';
import type { Material } from './lesson';
import { arrangePlaces } from './places';

const asIs = (value: number): number => value || 0;
const asSize = (value: number): number => Math.log1p(value || 0);
/** A nucleus that has no neighbour has no distance. */
const asDistance = (value: number): number => Math.log1p(value || NEIGHBOURHOOD_UM);

/** Not the shares of the neighbours' classes, which teaching itself would change. */
const MEASUREMENTS = new Map([
  ['area', asSize],
  ['major_axis', asSize],
  ['minor_axis', asSize],
  ['eccentricity', asIs],
  ['circularity', asIs],
  ['haematoxylin', asIs],
  ['eosin', asIs],
  ['dab', asIs],
  ['texture_deviation', asIs],
  ['nearest_distance', asDistance],
  ['neighbour_distance', asDistance],
  ['neighbours', asIs],
]);

export interface CellRecipe {
  /** How many of the network's features come first in a row. */
  networkFeatures: number;
  measurements: string[];
}

/** Nuclei of the first release, and of a model that names no `features`, have measurements alone. */
export function chooseCellRecipe(table: ObjectTable): CellRecipe {
  const present = columnNames(table, 'measurements');
  return {
    networkFeatures: Math.min(
      ...table.map(({ features, count }) => (features?.length ?? 0) / count),
    ),
    measurements: [...MEASUREMENTS.keys()].filter((name) => present.includes(name)),
  };
}

export function describeNuclei(
  table: ObjectTable,
  { networkFeatures, measurements }: CellRecipe,
): Tensor {
  const width = networkFeatures + measurements.length;
  const data = new Float32Array(countObjects(table) * width);
  let start = 0;
  for (const chunk of table) {
    const { features = new Int8Array(), count } = chunk;
    for (let row = 0; row < count; row++)
      for (let at = 0; at < networkFeatures; at++)
        data[start + row * width + at] = features[row * networkFeatures + at] * FEATURE_UNIT;
    for (const [index, name] of measurements.entries()) {
      const values = chunk.measurements.get(name) ?? [];
      const convert = MEASUREMENTS.get(name) ?? asIs;
      for (let row = 0; row < count; row++)
        data[start + row * width + networkFeatures + index] = convert(values[row]);
    }
    start += count * width;
  }
  return { data, dims: [data.length / width, width] };
}

/** A network's features share one scale, since the louder ones say more. Each measurement has its own. */
function fitScaler(features: Tensor, networkFeatures: number): Scaler {
  const scaler = scalerOfSample(features);
  const variance = mean(scaler.scale.subarray(0, networkFeatures), (scale) => scale ** 2) ?? 1;
  scaler.scale.fill(Math.sqrt(variance), 0, networkFeatures);
  return scaler;
}

export function prepareCells(table: ObjectTable): Material {
  const recipe = chooseCellRecipe(table);
  const features = describeNuclei(table, recipe);
  return { table, features, scaler: fitScaler(features, recipe.networkFeatures) };
}

export function prepareTissue(table: ObjectTable, features: Tensor): Material {
  return {
    table,
    features,
    scaler: fitScaler(features, features.dims[1]),
    places: arrangePlaces(table, features),
  };
}
