import type { HeldOut } from '../../cohort/training/cross-validate';
import type { Model } from '../../nn/model';
import type { CohortTraining } from '../../workers/cohort-training';
import { trainOnCohort } from '../../workers/cohort-training';
import { showAttentionFrom } from '../heatmap/attention';
import { getModels, importModel } from '../models/store';
import { startAnalysis } from '../runs/actions';
import { reportBags, runTask } from '../runs/task';
import { openMember } from './members';
import {
  clearCurves,
  listCohortInputs,
  matchMembers,
  noteEpoch,
  updateSettings,
  useCohort,
} from './store';

export function startTraining(
  request: Pick<CohortTraining, 'settings' | 'about' | 'source'>,
): Promise<void> {
  return runTask('Preparing', async (signal, report) => {
    const { settings, members } = useCohort.getState();
    const matching = matchMembers(settings, members);
    if (!matching || !settings.table) return;
    clearCurves();
    const trained = await trainOnCohort(
      {
        ...request,
        inputs: await listCohortInputs(),
        matching,
        tableName: settings.table.name,
        library: getModels(),
      },
      {
        signal,
        onBag: reportBags(report),
        onEpoch(progress) {
          if (signal.aborted) return;
          report(`${progress.stage}, epoch ${progress.epoch}`, progress.share);
          noteEpoch(progress);
        },
      },
    ).finally(clearCurves);
    await importModel(trained.model, request.about.name);
    const earlierReports = [settings.earlierReports ?? [], settings.report ?? []].flat();
    updateSettings({
      report: trained.report,
      earlierReports,
      model: request.about.name,
      isQueued: false,
    });
  });
}

/** Opens a slide under the attention of the fold that had not seen it. That is not the model's answer, so it is not kept. */
export async function showHeldOut(model: Model, { name, slides, fold }: HeldOut): Promise<void> {
  if (!(await openMember(slides?.[0] ?? name))) return;
  const layer = await startAnalysis(model, 'slide', { isTransient: true });
  const source = layer?.run?.sources?.find((each) => each.name === `fold ${fold}`);
  if (layer?.run && source) showAttentionFrom(layer, layer.run, source);
}
