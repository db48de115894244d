import { create } from 'zustand';
import type { Listing } from '../../analyses/analysis';
import { findListing } from '../../analyses/registry';
import { BUNDLED_MODELS, isBundledCard, isBundledName, isSameModel } from '../../nn/bundled-models';
import {
  describeCondition,
  isOnlyForTeaching,
  isTaught,
  type Model,
  titleOf,
} from '../../nn/model';
import type { ModelCard } from '../../nn/model-card';
import { MODEL_EXTENSION } from '../../nn/model-file';
import { FileError } from '../../slide/file-error';
import { forgetModel, listModels, saveModel } from '../../storage/model-library';
import type { Run } from '../../storage/run';
import type { Layer } from '../../storage/work';
import { inWorker } from '../../workers/tasks';
import { download } from './browser-files';
import { notify, whileBusy } from './notices';
import { readOnly } from './owned-store';

const store = create(() => ({
  models: BUNDLED_MODELS,
  /** The name of the model that is chosen, by the id of its list. */
  chosen: {} as Record<string, string>,
}));

export const useModels = readOnly(store);

export const getModels = (): Model[] => store.getState().models;

/** For a model whose name a later release has given to one of its own. */
function yieldName({ card, files }: Model): Model {
  const isTaken = isBundledName(card.name) && !isBundledCard(card);
  return { card: isTaken ? { ...card, name: `${card.name} (mine)` } : card, files };
}

/** A model that could not be stored stays, for as long as the tab does. */
export async function loadModelLibrary(): Promise<void> {
  const stored: Model[] = [];
  for (const model of await listModels().catch(() => [])) {
    const renamed = yieldName(model);
    stored.push(renamed);
    // If it cannot be moved, it stays where it is and is renamed at each visit.
    if (renamed.card !== model.card)
      await saveModel(renamed)
        .then(() => forgetModel(model.card.name))
        .catch(() => {});
  }
  store.setState(({ models }) => ({
    models: [
      ...stored.filter(({ card }) => !models.some((known) => known.card.name === card.name)),
      ...models,
    ],
  }));
}

export async function removeModel(name: string): Promise<void> {
  await forgetModel(name);
  store.setState(({ models }) => ({ models: models.filter(({ card }) => card.name !== name) }));
}

export function chooseModel({ card }: Model): void {
  store.setState(({ chosen }) => ({ chosen: { ...chosen, [findListing(card).id]: card.name } }));
}

/** Adds a model to the library, in place of any that the user had under that name. */
export async function importModel(offered: Model, fileName: string): Promise<void> {
  const given = yieldName(offered);
  const { name } = given.card;

  if (isBundledName(name))
    throw new FileError(fileName, `a bundled model is called "${name}". Give yours another name.`);
  const model = await saveModel(given).catch((error) => {
    const cause = error?.name === 'QuotaExceededError' ? "the browser's storage is full, so " : '';
    notify(
      'warning',
      `${fileName}: ${cause}the model could not be stored, and will be gone when this tab closes.`,
    );
    return given;
  });
  store.setState(({ models }) => ({
    models: [model, ...models.filter(({ card }) => card.name !== name)],
  }));
  chooseModel(model);
  notify(
    'info',
    `${titleOf(model.card)} is now a choice under More, for ${findListing(model.card).name}.`,
  );
}

export const listModelsFor = (models: Model[], { id }: Listing): Model[] =>
  models.filter(({ card }) => findListing(card).id === id && !isOnlyForTeaching(card));

/** A bundled or published model for one organ is chosen for one slide, since the next may be of another. */
export function forgetOrganChoices(): void {
  const holds = ([, name]: [string, string]): boolean =>
    !getModels().some(
      ({ card }) =>
        card.name === name && (card.source || isBundledName(name)) && describeCondition(card),
    );
  store.setState(({ chosen }) => ({
    chosen: Object.fromEntries(Object.entries(chosen).filter(holds)),
  }));
}

/** The first model that does not need the user to vouch for the organ, and is not one that was only tried out or taught. */
export const pickUsualModel = (models: Model[]): Model =>
  models.find(({ card }) => !describeCondition(card) && !card.source && !isTaught(card)) ??
  models[0];

/** The model that an analysis's button runs. */
export function getChosenModel(listing: Listing, { models, chosen } = store.getState()): Model {
  const own = listModelsFor(models, listing);
  return own.find(({ card }) => card.name === chosen[listing.id]) ?? pickUsualModel(own);
}

export const useChosenModel = (listing: Listing): Model =>
  store((state) => getChosenModel(listing, state));

/** The model that made a run, if it is in the library unchanged. */
export const findModel = (card: ModelCard): Model | undefined =>
  getModels().find((model) => isSameModel(model.card, card));

export function findModelOfRun(layer: Layer, run: Run): Model {
  const model = findModel(run.card);
  if (model) return model;
  throw new Error(
    `${layer.name} was begun with a model that is no longer here (${titleOf(run.card)}). Start it again.`,
  );
}

export function downloadModel(model: Model): Promise<void> {
  return whileBusy('Saving the model', async () =>
    download(await inWorker((api) => api.writeModelFile(model)), model.card.name + MODEL_EXTENSION),
  );
}
