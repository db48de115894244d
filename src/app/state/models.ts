import { inWorker } from '../../jobs/tasks';
import { isBundledName } from '../../nn/bundled-models';
import { type Model, titleOf } from '../../nn/model';
import type { ModelCard } from '../../nn/model-card';
import type { FileRef } from '../../slide/byte-source';
import { FileError, messageOf } from '../../slide/file-error';
import { forgetModel, listModels, saveModel } from '../../storage/model-library';
import type { Layer, Run } from '../../storage/work';
import { buttonKindOf, KIND_NAMES } from './layer-defaults';
import { notify } from './notices';
import { type Dialog, showDialog, useApp } from './store';

/** A model that could not be stored stays, for as long as the tab does. */
export async function loadModelLibrary(): Promise<void> {
  const stored = await listModels().catch(() => []);
  useApp.setState(({ models }) => ({
    models: [
      ...stored.filter(({ card }) => !models.some((known) => known.card.name === card.name)),
      ...models,
    ],
  }));
}

export async function removeModel(name: string): Promise<void> {
  await forgetModel(name);
  useApp.setState(({ models }) => ({ models: models.filter(({ card }) => card.name !== name) }));
}

export function chooseModel(kind: ModelCard['kind'], name: string): void {
  useApp.setState(({ chosenModels }) => ({ chosenModels: { ...chosenModels, [kind]: name } }));
}

/** Adds a model to the library, in place of any that the user had under that name. */
export async function importModel(given: Model, fileName: string): Promise<void> {
  const { name } = given.card;
  const kind = buttonKindOf(given.card);
  if (isBundledName(name))
    throw new FileError(fileName, `a bundled model is called "${name}". Give yours another name.`);
  const model = await saveModel(given).catch(() => {
    notify(
      'warning',
      `${fileName}: the model could not be stored, and will be gone when this tab closes.`,
    );
    return given;
  });
  useApp.setState(({ models }) => ({
    models: [model, ...models.filter(({ card }) => card.name !== name)],
  }));
  chooseModel(kind, name);
  notify('info', `${titleOf(model.card)} is now a choice under ${KIND_NAMES[kind]}.`);
}

/** Asks for what a checkpoint cannot tell. `encoderFiles` are a network dropped with it, and its side file. */
export async function offerCheckpoint(
  file: FileRef,
  encoderFiles: FileRef[],
  folds: FileRef[] = [],
): Promise<void> {
  // Closed first, so that a form which is open does not lend its answers to this file.
  showDialog(null);
  showDialog({
    name: 'checkpoint',
    checkpoint: await inWorker((api) => api.inspectCheckpoint(file)),
    encoderFiles,
    folds,
  });
}

/** If the weights do not fit the answers, the form opens again with them. */
export async function addCheckpoint(
  model: Model,
  form: Extract<Dialog, { name: 'checkpoint' }>,
): Promise<void> {
  const { card } = model;
  const { checkpoint } = form;
  if (card.kind !== 'mil') return;
  try {
    for (const file of [checkpoint.file, ...(form.folds ?? [])])
      await inWorker((api) => api.verifyCheckpoint(file, card.head));
  } catch (error) {
    return showDialog({ ...form, refused: { card, cause: messageOf(error) } });
  }
  return importModel(model, checkpoint.file.name);
}

export async function offerNetwork(file: FileRef, sideFile: FileRef | undefined): Promise<void> {
  showDialog(null);
  showDialog({
    name: 'network',
    network: await inWorker((api) => api.inspectNetwork(file, sideFile)),
  });
}

/** The model that a button runs. */
export function selectModel(
  { models, chosenModels }: ReturnType<typeof useApp.getState>,
  kind: ModelCard['kind'],
): Model {
  const own = models.filter(({ card }) => buttonKindOf(card) === kind);
  return own.find(({ card }) => card.name === chosenModels[kind]) ?? own[0];
}

/** The model that made a run, as long as it is in the library unchanged. */
export function modelOfRun(layer: Layer, run: Run): Model {
  const model = useApp.getState().models.find(({ card }) => isSameModel(card, run.card));
  if (model) return model;
  throw new Error(
    `${layer.name} was begun with a model that is no longer here (${titleOf(run.card)}). Start it again.`,
  );
}

/** A bundled model's card may be reworded from one release to the next. */
export function isSameModel(card: ModelCard, stored: ModelCard): boolean {
  return isBundledName(card.name)
    ? card.name === stored.name
    : JSON.stringify(card) === JSON.stringify(stored);
}
