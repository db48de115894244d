/** Runs one model over all slides. Each result is a layer in its slide's own stored work. */

import type { BagInput } from '../../../jobs/bags';
import { fileOf } from '../../../jobs/bags';
import { maskTablesOf, newRun, runJob } from '../../../jobs/run-job';
import type { Prediction } from '../../../mil/attention';
import { probabilityColumn, topClassOf } from '../../../mil/attention';
import { OWN_SOURCE } from '../../../mil/attention-sources';
import { isScanFeatures } from '../../../mil/features/feature-file';
import type { Model } from '../../../nn/model';
import { cellModelOf, needsPixelSize } from '../../../nn/model';
import { csvOf } from '../../../objects/formats/csv';
import { countObjects } from '../../../objects/table';
import { FileError, messageOf } from '../../../slide/file-error';
import type { Member, SlideResult } from '../../../storage/cohort-store';
import { SlideStore } from '../../../storage/slide-store';
import type { Run, SlideRecord } from '../../../storage/work';
import { createLayer, DEFAULT_SETTINGS, FORMAT_VERSION } from '../../../storage/work';
import { download } from '../../browser-files';
import { unusedName } from '../../format';
import { firstStyleOf, isSameModel, KIND_NAMES } from '../analysis';
import { putLayer } from '../layers';
import { useApp } from '../store';
import { runTask } from '../task';
import { inputsOfCohort, matchingOf, updateMember, updateSettings, useCohort } from './store';

const SAVE_EVERY_MS = 10_000;

/** Takes up a layer that the same model has begun or finished. */
async function analyseMember(
  input: BagInput,
  model: Model,
  signal: AbortSignal,
  onShare: (share: number) => void,
): Promise<SlideResult> {
  const { fingerprint, name, kind } = input;
  const { card } = model;
  const file = fileOf(input);
  const store = new SlideStore(fingerprint);
  const saved = await store.load();
  const { mpp } = input;
  if (kind === 'slide' && mpp === null && needsPixelSize(card))
    throw new FileError(name, 'the file does not give its pixel size. Enter one for the cohort.');
  const { thumbnail, url } =
    useCohort.getState().members.find((member) => member.name === name) ?? {};
  const record: SlideRecord = {
    formatVersion: FORMAT_VERSION,
    fingerprint,
    name: file.name,
    openedAt: Date.now(),
    settings: DEFAULT_SETTINGS,
    thumbnail,
    url,
    ...saved.record,
  };
  const begun = saved.layers.findLast(
    ({ run }) =>
      run &&
      !run.scope &&
      run.mpp === mpp &&
      JSON.stringify(run.settings) === JSON.stringify(record.settings) &&
      isSameModel(card, run.card),
  );
  const others = saved.layers.filter((other) => other !== begun);
  const features = kind === 'features' ? { fileName: file.name } : undefined;
  let run: Run = begun?.run ?? {
    ...newRun(model, record.settings, mpp, null),
    features,
    isStack: (features && isScanFeatures(file)) || undefined,
  };
  let layer =
    begun ??
    createLayer(
      unusedName(
        KIND_NAMES[card.kind],
        others.map((other) => other.name),
      ),
      [],
      firstStyleOf(card),
    );

  if (!run.isComplete) {
    const cellModel = features ? undefined : cellModelOf(card, useApp.getState().models);
    let savedAt = performance.now();
    for await (const state of runJob(
      {
        input: file,
        model,
        run,
        focus: [0, 0],
        cellModel,
        maskTables: maskTablesOf(run.settings, others),
      },
      layer.table,
      signal,
    )) {
      ({ run } = state);
      layer = { ...layer, table: state.table, run };
      onShare(run.progress.done / (run.progress.total || 1));
      if (!run.isComplete && performance.now() - savedAt < SAVE_EVERY_MS) continue;
      // An open slide saves its own layers.
      if (useApp.getState().slide?.fingerprint !== fingerprint)
        await store.save(record, [...others, layer]);
      else if (run.isComplete) putLayer(layer.id, layer);
      savedAt = performance.now();
    }
  }
  const { prediction, sources, confidence, novelty } = run;
  return {
    prediction: sources?.[0].prediction ?? prediction,
    sources,
    confidence,
    novelty,
    objects: countObjects(layer.table),
  };
}

/** Goes on with the slides that have no result yet, as far as their files are at hand. */
export function resumeQueue(): Promise<void> {
  if (!useCohort.getState().settings.isQueued) return Promise.resolve();
  return runTask('Starting', async (signal, report) => {
    const { model: name = '', isQueued } = useCohort.getState().settings;
    const model = useApp.getState().models.find(({ card }) => card.name === name);
    if (!isQueued) return;
    if (!model) throw new FileError(name, 'this model is no longer in the library.');
    const isWaiting = (input: BagInput): boolean =>
      !useCohort
        .getState()
        .members.find((member) => member.name === input.name)
        ?.results.has(name);
    const inputs = await inputsOfCohort();
    try {
      for (const [at, input] of inputs.entries()) {
        if (!isWaiting(input) || !input.file) continue;
        const onShare = (share: number): void =>
          report(`${input.name}, ${at + 1} of ${inputs.length}`, (at + share) / inputs.length);
        onShare(0);
        useCohort.setState({ running: input.name });
        const result = await analyseMember(input, model, signal, onShare).catch((error) => ({
          problem: messageOf(error),
        }));
        signal.throwIfAborted();
        updateMember(input.name, ({ results }) => ({
          results: new Map(results).set(name, result),
        }));
      }
    } finally {
      useCohort.setState({ running: null });
      if (signal.aborted || !inputs.some(isWaiting)) updateSettings({ isQueued: false });
    }
  });
}

/** Slides that failed are tried again, and finished layers are only read again. */
export function startQueue({ card }: Model): Promise<void> {
  const without = (member: Member): Member => ({
    ...member,
    results: new Map([...member.results].filter(([name]) => name !== card.name)),
  });
  useCohort.setState(({ members }) => ({ members: members.map(without), tab: 'Slides' }));
  updateSettings({ model: card.name, isQueued: true });
  return resumeQueue();
}

export function predictionIn(
  result: SlideResult | undefined,
  source: string,
): Prediction | undefined {
  return result?.sources?.find(({ name }) => name === source)?.prediction ?? result?.prediction;
}

export function exportPredictions(source: string): void {
  const { members, settings } = useCohort.getState();
  const { model = '' } = settings;
  const labels = new Map(
    matchingOf(settings, members)?.labelled.map((entry) => [entry.name, entry]),
  );
  const classes = [
    ...new Set(members.flatMap(({ results }) => Object.keys(results.get(model)?.prediction ?? {}))),
  ];
  const rows = members.map(({ name, results, problem }) => {
    const result = results.get(model);
    const prediction = predictionIn(result, source);
    const confidence = source === OWN_SOURCE ? result?.confidence : undefined;
    const verdict = confidence?.isHigh === undefined ? '' : confidence.isHigh ? 'high' : 'low';
    const probabilities = classes.map((each) => prediction?.[each]);
    return [
      name,
      labels.get(name)?.patient,
      labels.get(name)?.label,
      prediction && topClassOf(prediction)[0],
      ...probabilities,
      confidence?.deviation,
      verdict,
      result?.novelty,
      result?.objects,
      problem ?? (result ? result.problem : 'not run'),
    ];
  });
  const header = [
    'slide',
    'patient',
    'label',
    'prediction',
    ...classes.map(probabilityColumn),
    'uncertainty',
    'confidence',
    'novelty',
    'objects',
    'problem',
  ];
  download(csvOf([header, ...rows]), `${model}-predictions.csv`);
}
