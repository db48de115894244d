import type { HeatmapRun } from '../analyses/heatmap/findings';
import { lacksPixelSize, makePlan, prepareJob } from '../analyses/plan';
import { requireLabels } from '../cohort/checks';
import { listTrainingSlides, type SlideAnswer, scoreAnswers } from '../cohort/external-test';
import { BUNDLED_MODELS } from '../nn/bundled-models';
import type { Model } from '../nn/model';
import { blaming, messageOf } from '../slide/file-error';
import { listed } from '../slide/names';
import { DEFAULT_SETTINGS, type Run } from '../storage/run';
import { type BagInput, missingPixelSize, requireFile } from '../workers/extract-bags';
import { inBatch } from '../workers/job-workers';
import { finishJob } from '../workers/run-job';
import { readSubject } from '../workers/survey';
import { prepareBackend } from './backend';
import { readCohort, reportScores } from './cohort';
import { type CohortFlags, takeCohortFlags } from './cohort-flags';
import { loadModel } from './load-model';
import { checkOutputs } from './outputs';
import { printWarnings, showProgress } from './report';

async function runOnMember(member: BagInput, model: Model, batch: AbortSignal): Promise<Run> {
  const input = requireFile(member);
  const { subject } = await readSubject(input, member.kind);
  const plan = makePlan({ card: model.card, subject, settings: DEFAULT_SETTINGS, mpp: member.mpp });
  if (lacksPixelSize(plan)) throw missingPixelSize(member.name);
  const request = prepareJob(plan, { input, model, library: BUNDLED_MODELS });
  return (await finishJob(request, undefined, batch)).run;
}

/** Unless the options say otherwise, the labels are taken to be of the model's own task. */
export async function scoreCommand(
  modelName: string,
  folder: string,
  flags: CohortFlags,
): Promise<void> {
  const { options } = takeCohortFlags(folder, flags);
  printWarnings(await prepareBackend());
  const { model, ...loaded } = await loadModel(modelName, { task: flags.task });
  printWarnings(loaded.warnings);
  const own = 'head' in model.card ? model.card : undefined;
  const task = options.task ?? (own?.task === 'multi-label' ? undefined : own?.task);
  const { inputs, matching, tableName, named, warnings, paths } = await readCohort({
    ...options,
    task,
    columns: { split: 'none', ...options.columns },
    likelyLabel: own?.target,
  });
  checkOutputs([flags.predictions], [...paths, ...loaded.paths]);
  const labelled = await blaming(tableName, async () => requireLabels(matching));
  const wanted = new Set(
    labelled
      .filter(({ name }) => !matching.split || matching.parts?.get(name) === 'test')
      .map(({ name }) => name),
  );
  const answers = new Map<string, SlideAnswer>();
  const problems: string[] = [];
  const cautions = new Set<string>();
  const unfamiliar: string[] = [];
  await inBatch(async (batch) => {
    for (const [done, input] of inputs.filter(({ name }) => wanted.has(name)).entries()) {
      showProgress({ done, total: wanted.size });
      try {
        const run: HeatmapRun = await runOnMember(input, model, batch);
        answers.set(input.name, { prediction: run.prediction, estimate: run.estimate });
        if (run.caution) cautions.add(run.caution);
        if ((run.novelty ?? 0) > 1) unfamiliar.push(input.name);
      } catch (error) {
        problems.push(messageOf(error));
      }
    }
  });
  if (answers.size === 0 && problems.length > 0) throw new Error(problems[0]);
  const report = await blaming(tableName, async () => scoreAnswers(model.card, answers, matching));
  report.warnings.push(
    ...warnings,
    ...cautions,
    ...problems.map((problem) => `Left out ${problem}`),
  );
  const seen = listTrainingSlides(model.card, inputs).filter((name) => answers.has(name));
  if (seen.length > 0)
    report.warnings.push(`This is no external test: the model was trained on ${listed(seen)}.`);
  if (unfamiliar.length > 0)
    report.warnings.push(`Unlike what the model was trained on: ${listed(unfamiliar)}.`);
  await reportScores(report, named, flags.predictions);
}
