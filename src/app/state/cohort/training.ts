import type { HeldOut } from '../../../cohort/training/cross-validate';
import type { CohortTraining } from '../../../jobs/cohort-training';
import { trainOnCohort } from '../../../jobs/cohort-training';
import { inWorker } from '../../../jobs/tasks';
import type { Model } from '../../../nn/model';
import { MODEL_EXTENSION } from '../../../nn/model-file';
import type { Layer } from '../../../storage/work';
import { download } from '../../browser-files';
import { startAnalysis } from '../analysis';
import { showAttentionFrom } from '../attention';
import { importModel, isSameModel } from '../models';
import { whileBusy } from '../notices';
import { useApp } from '../store';
import { reportBags, runTask } from '../task';
import { openMember } from './members';

import { inputsOfCohort, matchingOf, updateSettings, useCohort } from './store';

export function startTraining(
  request: Pick<CohortTraining, 'settings' | 'about' | 'source'>,
): Promise<void> {
  return runTask('Preparing', async (signal, report) => {
    const { settings, members } = useCohort.getState();
    const matching = matchingOf(settings, members);
    if (!matching || !settings.table) return;
    useCohort.setState({ curves: [] });
    const trained = await trainOnCohort(
      {
        ...request,
        inputs: await inputsOfCohort(),
        matching,
        tableName: settings.table.name,
        library: useApp.getState().models,
      },
      {
        signal,
        onBag: reportBags(report),
        onEpoch(progress) {
          if (signal.aborted) return;
          report(`${progress.stage}, epoch ${progress.epoch}`, progress.share);
          useCohort.setState(({ curves, tab }) => ({
            curves: [...curves, progress],
            tab: curves.length === 0 ? 'Validation' : tab,
          }));
        },
      },
    ).finally(() => useCohort.setState({ curves: [] }));
    await importModel(trained.model, request.about.name);
    updateSettings({ report: trained.report, model: request.about.name, isQueued: false });
  });
}

export function downloadModel(model: Model): Promise<void> {
  return whileBusy('Saving the model', async () =>
    download(await inWorker((api) => api.writeModelFile(model)), model.card.name + MODEL_EXTENSION),
  );
}

/** Opens a slide under the attention of the fold that had not seen it. */
export async function showHeldOut(model: Model, { name, fold }: HeldOut): Promise<void> {
  if (!(await openMember(name))) return;
  function showFold(layer: Layer): void {
    const source = layer.run?.sources?.find((each) => each.name === `fold ${fold}`);
    if (layer.run && source) showAttentionFrom(layer, layer.run, source);
  }
  const made = useApp
    .getState()
    .layers.find(({ run }) => run?.isComplete && !run.scope && isSameModel(model.card, run.card));
  if (made) showFold(made);
  else startAnalysis(model, 'slide', {}, showFold);
}
