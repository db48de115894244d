/** Work over many bags. It runs one task and ends. */

import { answerCalls } from '#platform/workers';
import { buildAtlas } from '../analyses/atlas/build-atlas';
import { type BagRef, loadBag } from '../analyses/bags/stored-bags';
import { type ShapRequest, shap } from '../analyses/heatmap/shap';
import { searchBags } from '../analyses/search/search-bags';
import { type TrainingRequest, train } from '../analyses/training/train';
import type { Atlas } from '../atlas/atlas';
import { readAtlasFile, writeCoordinates, writeMap } from '../atlas/atlas-files';
import { clustersOf, neighbourStatistics, pointsIn, type Space } from '../atlas/statistics';
import type { FittedMap, UmapSettings } from '../atlas/umap';
import type { TrainingProgress } from '../cohort/training/cross-validate';
import { Runner } from '../nn/graph/runner';
import { openGraph } from '../nn/runtime';
import { messageOf } from '../slide/file-error';

const runner = new Runner(openGraph);

const api = {
  /** For each bag, why it cannot be read, or null. */
  async readable(bags: BagRef[]): Promise<(string | null)[]> {
    const problems: (string | null)[] = [];
    for (const bag of bags)
      problems.push('file' in bag.from ? await loadBag(bag).then(() => null, messageOf) : null);
    return problems;
  },
  buildAtlas: (
    bags: BagRef[],
    wanted: UmapSettings | FittedMap,
    onProgress: (share: number) => void,
  ) => buildAtlas(runner, bags, wanted, onProgress),
  clusters: (atlas: Atlas, count: number) => clustersOf(pointsIn(atlas, 'features'), count),
  neighbourStatistics: (atlas: Atlas, space: Space, count: number, classes?: Float32Array) =>
    neighbourStatistics(runner, atlas, space, count, classes),
  searchBags,
  readAtlasFile,
  writeCoordinates,
  writeMap,
  train: (request: TrainingRequest, onProgress: (progress: TrainingProgress) => void) =>
    train(request, runner, onProgress),
  shap: (request: ShapRequest, onProgress: (share: number) => void) =>
    shap(request, runner, onProgress),
};

export type LearnApi = typeof api;

answerCalls(api);
