import type { HeatmapRun } from '../../../analyses/heatmap/findings';
import type { HeldOut } from '../../../cohort/training/cross-validate';
import type { Model } from '../../../nn/model';
import { type CohortTraining, trainOnCohort } from '../../../workers/cohort-training';
import { showAttentionFrom } from '../../document/attention';
import { startAnalysis } from '../../document/runs';
import { getModels, importModel } from '../../page/library';
import { openMember } from './members';
import {
  clearCurves,
  listCohortInputs,
  matchMembers,
  noteEpoch,
  updateSettings,
  useCohort,
} from './store';
import { reportBags, runTask } from './task';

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
  const doc = await openMember(slides?.[0] ?? name);
  if (!doc) return;
  const layer = await startAnalysis(doc, model, 'slide', { isTransient: true });
  const run: HeatmapRun | undefined = layer?.run;
  const source = run?.sources?.find((each) => each.name === `fold ${fold}`);
  if (layer && run && source) showAttentionFrom(doc, layer, run, source);
}
