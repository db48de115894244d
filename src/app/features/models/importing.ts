import { isSameModel } from '../../../nn/bundled-models';
import { type Model, readModel, sideFileOf } from '../../../nn/model';
import { FileError, messageOf } from '../../../slide/file-error';
import type { FileRef } from '../../../slide/file-ref';
import { unusedName } from '../../../slide/names';
import { inWorker } from '../../../workers/tasks';
import type { SortedFiles } from '../../document/importing/dropped-files';
import { type DialogOf, showDialog } from '../../page/dialog';
import { getModels, importModel } from '../../page/library';
import { reportError } from '../../page/notices';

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
export async function addCheckpoint(model: Model, form: DialogOf<'checkpoint'>): Promise<void> {
  const { card } = model;
  const { checkpoint } = form;
  if (!('head' in card)) return;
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

/** Another trained model of the same name is not replaced, since results go by that name. */
function underFreeName({ card, files }: Model): Model {
  const others = getModels().filter((model) => !isSameModel(model.card, card));
  return {
    card: {
      ...card,
      name: unusedName(
        card.name,
        others.map((model) => model.card.name),
      ),
    },
    files,
  };
}

export async function importModels(ofKind: SortedFiles): Promise<void> {
  const sideFiles = ofKind('weights');
  const cards = ofKind('card');
  const checkpoints = ofKind('checkpoint');
  const networks = [...ofKind('onnx'), ...sideFiles];
  for (const file of ofKind('model'))
    await inWorker((api) => api.readModelFile(file))
      .then((model) => importModel(underFreeName(model), file.name))
      .catch(reportError);
  for (const card of cards) {
    await readModel(card, [...checkpoints, ...networks])
      .then((model) => importModel(model, card.name))
      .catch(reportError);
  }
  if (cards.length > 0) return;
  if (checkpoints.length > 0) {
    const final = checkpoints.find(({ name }) => /final/i.test(name));
    const folds = checkpoints.length > 1 ? checkpoints.filter((file) => file !== final) : [];
    return offerCheckpoint(final ?? checkpoints[0], networks, folds).catch(reportError);
  }
  const [first, ...waiting] = ofKind('onnx');
  if (first) {
    const sideFile = sideFiles.find(({ name }) => name === sideFileOf(first.name));
    await offerNetwork(first, sideFile).catch(reportError);
  }
  for (const { name } of waiting)
    reportError(new FileError(name, 'models are added one at a time. Drop it again.'));
}
