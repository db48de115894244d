/** What MODEL stands for. */

import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { BUNDLED_MODELS, isBundledName } from '../nn/bundled-models';
import { assembleModel, type Model, readModel } from '../nn/model';
import type { Task } from '../nn/model-card';
import { readModelFile } from '../nn/model-file';
import type { Source } from '../nn/published/hub';
import { CONFIG, isModelFile } from '../nn/published/model-files';
import type { Answers } from '../nn/published/published-model';
import { stemOf } from '../objects/formats/extensions';
import { FileError } from '../slide/file-error';
import { recognise } from '../workers/recognise';
import { fileAt, listPaths } from './inputs';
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

const QUESTIONS = {
  mpp: 'the µm/px that it was trained at (pass --model-mpp)',
  classes: 'the names of its classes (pass --classes, in order)',
};

export interface LoadedModel {
  model: Model;
  warnings: string[];
  /** The files that it was read from. */
  paths: string[];
}

async function loadPublished(
  name: string,
  paths: string[],
  answers: Answers,
  source?: Source,
): Promise<LoadedModel> {
  const { listQuestions, makePublishedModel, readPublished } = await import(
    '../nn/published/published-model'
  );
  const published = await readPublished(
    isBundledName(name) ? `${name} (folder)` : name,
    paths.map(fileAt),
    source,
  );
  const lacking = listQuestions(published, answers).map((field) => QUESTIONS[field]);
  if (lacking.length > 0)
    throw new FileError(name, `its config does not give ${lacking.join(' or ')}.`);
  return { ...(await makePublishedModel(published, answers)), paths };
}

function findBundled(name: string): Model {
  const found = BUNDLED_MODELS.find(({ card }) => card.name === name);
  if (found) return found;
  const names = BUNDLED_MODELS.map(({ card }) => card.name).join(', ');
  throw new FileError(name, `there is no such file, and the bundled models are ${names}.`);
}

/** `path` is a trained model, a card, or the bare weights of a MIL head. */
async function readOwn(path: string, architecture?: string): Promise<Model> {
  statInput(path);
  const main = fileAt(path);
  const beside = listModelFiles(dirname(path)).map(fileAt);
  const kind = await recognise(main);
  if (kind === 'checkpoint' || kind === 'onnx')
    return assembleModel(
      { kind: 'mil', name: stemOf(main.name), head: { file: main.name, architecture } },
      [main, ...beside],
    );
  const model = await (kind === 'model' ? readModelFile(main) : readModel(main, beside));
  if (architecture && 'head' in model.card) model.card.head.architecture = architecture;
  return model;
}

function withTask(model: Model, task?: Task): Model {
  if (!task) return model;
  if ('head' in model.card) return { ...model, card: { ...model.card, task } };
  throw new FileError(model.card.name, '--task is only for a multiple-instance model.');
}

export async function loadModel(
  name: string,
  { arch, task, modelMpp, classes, stages }: ModelFlags = {},
  wantsFeatures = false,
): Promise<LoadedModel> {
  const answers: Answers = {
    mpp: modelMpp,
    classes: classes?.split(',').map((each) => each.trim()),
    stages,
    wantsFeatures,
  };
  if (isHubName(name)) {
    const { folder, source } = await (await import('./hub-cache')).fetchHubModel(name);
    return loadPublished(source.id, listModelFiles(folder), answers, source);
  }
  const main = findMainFile(name);
  if (main && basename(main) === CONFIG) {
    const folder = dirname(main);
    const folders = [folder, join(folder, 'onnx')].filter((each) => existsSync(each));
    return loadPublished(basename(resolve(folder)), folders.flatMap(listModelFiles), answers);
  }
  const model = withTask(main ? await readOwn(main, arch) : findBundled(name), task);
  return {
    model,
    warnings: [],
    paths: [main ?? [], Object.values(model.files).flatMap(listPaths)].flat(),
  };
}
