/** What MODEL stands for. */

import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Task } from '../nn/model-card';
import { allowLargeWeights, CONFIG, isModelFile } from '../nn/published/model-files';
import type { Answers } from '../nn/published/published-model';
import type { BatchPage } from './batch-page';
import { fetchHubModel } from './hub-cache';
import { statInput } from './paths';

const CARD = 'card.json';

export interface ModelFlags {
  arch?: string;
  task?: Task;
  modelMpp?: number;
  classes?: string;
  stages?: number;
}

const isHubName = (model: string): boolean => model.startsWith('hf:');

/** The card, the config or the weights that a path stands for. A folder of results may well be called `nuclei`. */
function findMainFile(model: string): string | undefined {
  if (!existsSync(model)) return undefined;
  if (!statInput(model).isDirectory()) return model;
  return [CARD, CONFIG].map((name) => join(model, name)).find(existsSync);
}

export const isBundled = (model: string): boolean => !isHubName(model) && !findMainFile(model);

function listModelFiles(folder: string): string[] {
  const entries = readdirSync(folder, { withFileTypes: true });
  return entries
    .filter((entry) => !entry.isDirectory() && isModelFile(entry.name))
    .map(({ name }) => join(folder, name));
}

/** Returns warnings. */
export async function useModel(
  page: BatchPage,
  model: string,
  flags: ModelFlags = {},
  wantsFeatures = false,
): Promise<string[]> {
  const { arch, modelMpp, classes, stages } = flags;
  const answers: Answers = {
    mpp: modelMpp,
    classes: classes?.split(',').map((name) => name.trim()),
    stages,
    wantsFeatures,
  };
  if (isHubName(model)) {
    if (page.native) allowLargeWeights();
    const { folder, source } = await fetchHubModel(model);
    return page.call('usePublishedModel', listModelFiles(folder), {
      name: source.id,
      source,
      answers,
    });
  }
  const main = findMainFile(model);
  const folder = dirname(main ?? '');
  if (main && basename(main) === CONFIG) {
    const graphs = existsSync(join(folder, 'onnx')) ? listModelFiles(join(folder, 'onnx')) : [];
    const name = basename(resolve(folder));
    return page.call('usePublishedModel', [...listModelFiles(folder), ...graphs], {
      name,
      answers,
    });
  }
  await (main
    ? page.call('useGivenModel', [main, ...listModelFiles(folder)], arch)
    : page.call('useBundledModel', [], model));
  if (flags.task) await page.call('setTask', [], flags.task);
  return [];
}
