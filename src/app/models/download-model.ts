import type { Model } from '../../nn/model';
import { MODEL_EXTENSION } from '../../nn/model-file';
import { inWorker } from '../../workers/tasks';
import { download } from '../browser-files';
import { whileBusy } from '../notices/store';

export function downloadModel(model: Model): Promise<void> {
  return whileBusy('Saving the model', async () =>
    download(await inWorker((api) => api.writeModelFile(model)), model.card.name + MODEL_EXTENSION),
  );
}
