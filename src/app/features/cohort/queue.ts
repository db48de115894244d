/** Runs one model over all slides. Each result is a layer in its slide's own stored work. */

import { isCountLayer } from '../../../analyses/nuclei/count';
import { hasOwnClasses } from '../../../analyses/nuclei/findings';
import { canJoin, joinCounts } from '../../../analyses/nuclei/join';
import { nuclei } from '../../../analyses/nuclei/nuclei';
import { getPlanKey, lacksPixelSize, makePlan, prepareJob } from '../../../analyses/plan';
import { createResultLayer, makeLayers, nameLayer, type Result } from '../../../analyses/result';
import { followStudy } from '../../../analyses/study/study-settings';
import { asUsedBy, type Model } from '../../../nn/model';
import { FileError, messageOf } from '../../../slide/file-error';
import type { FileRef } from '../../../slide/file-ref';
import type { Member, SlideResult } from '../../../storage/cohort-store';
import { modelFingerprint } from '../../../storage/fingerprint';
import { DEFAULT_SETTINGS, type Plan, type Run } from '../../../storage/run';
import { SlideStore } from '../../../storage/slide-store';
import { FORMAT_VERSION, type Layer, type SlideRecord } from '../../../storage/work';
import { type BagInput, missingPixelSize, requireFile } from '../../../workers/extract-bags';
import { inBatch } from '../../../workers/job-workers';
import { fillLayer } from '../../../workers/run-job';
import { readSubject } from '../../../workers/survey';
import { commitStep } from '../../document/history';
import { addLayer } from '../../document/layers';
import { findOpenSlide } from '../../document/shown';
import type { SlideDocument } from '../../document/slide-document';
import { withHabits } from '../../page/habits';
import { getModels } from '../../page/library';
import { putResult, readResult } from './results';
import {
  changeMembers,
  listCohortInputs,
  noteRunning,
  showTab,
  updateSettings,
  useCohort,
} from './store';
import { runTask } from './task';

const SAVE_EVERY_MS = 10_000;

/** The slide was opened while the queue was at it, and its unfinished layer may have been worked on. */
function putBesideEdits(doc: SlideDocument, layer: Layer, result: Result): void {
  const shown = doc.findLayer(layer.id);
  const isTaken = shown?.isEdited || layer.id in doc.jobs;
  const renamed = isTaken && { id: crypto.randomUUID(), name: nameLayer(layer.name, doc.layers) };
  const own = { ...layer, ...renamed, style: shown?.style ?? layer.style };
  for (const made of makeLayers(own, result, doc.layers)) addLayer(doc, made);
}

function createRecord({ name, fingerprint }: BagInput, file: FileRef): SlideRecord {
  const { thumbnail, url } =
    useCohort.getState().members.find((member) => member.name === name) ?? {};
  return {
    formatVersion: FORMAT_VERSION,
    fingerprint,
    name: file.name,
    openedAt: Date.now(),
    settings: DEFAULT_SETTINGS,
    thumbnail,
    url,
  };
}

/** Cells that have classes of the user's own are no longer the model's result. */
const serves = (run: Run, plan: Plan): boolean =>
  getPlanKey(run) === getPlanKey(plan) && !(nuclei.takes(run.card) && hasOwnClasses(run));

/** Takes up a layer that the same plan has begun or finished. */
async function analyseMember(
  input: BagInput,
  model: Model,
  signal: AbortSignal,
  onShare: (share: number) => void,
): Promise<SlideResult> {
  const { name, kind, mpp } = input;
  const file = requireFile(input);
  const { subject, fingerprint } = await readSubject(file, kind);
  if (fingerprint !== input.fingerprint)
    throw new FileError(name, 'the file has changed since it was added. Drop it again.');
  const store = new SlideStore(fingerprint);
  const { layers, record = createRecord(input, file) } = await store.load();
  const settings = withHabits(input.settings ?? DEFAULT_SETTINGS, model.card, layers);
  const weights = await modelFingerprint(asUsedBy(model, { card: model.card, settings }));
  const plan = makePlan({ card: model.card, weights, subject, settings, mpp, layers });
  if (lacksPixelSize(plan)) throw missingPixelSize(name);
  const begun = layers.findLast(({ run }) => run && serves(run, plan));
  const others = layers.filter((other) => other !== begun);
  let layer = begun ?? createResultLayer(plan, others);
  let companions: Layer[] = [];

  if (!layer.run?.isComplete) {
    const request = prepareJob(plan, { input: file, model, library: getModels(), layers });
    let savedAt = performance.now();
    for await (const result of fillLayer(layer, request, signal)) {
      const { progress, isComplete } = result.run;
      [layer, ...companions] = makeLayers(layer, result, others);
      onShare(progress.done / (progress.total || 1));
      if (!isComplete && performance.now() - savedAt < SAVE_EVERY_MS) continue;
      // An open slide saves its own layers.
      const doc = findOpenSlide(fingerprint);
      if (!doc) await store.save(record, [...others, layer, ...companions]);
      else if (isComplete) putBesideEdits(doc, layer, result);
      savedAt = performance.now();
    }
  }
  const finished = { ...layer, run: layer.run as Run };
  const earlier =
    findOpenSlide(fingerprint) || begun
      ? undefined
      : others.findLast((other) => canJoin(other, finished));
  let settled = earlier ? await joinCounts(earlier, finished) : finished;
  if (isCountLayer(settled)) settled = followStudy(settled, useCohort.getState().settings);
  const all = [...others.filter((other) => other !== earlier), settled, ...companions];
  const doc = findOpenSlide(fingerprint);
  if (settled !== finished && !doc) await store.save(record, all);
  else if (settled !== finished && doc?.findLayer(settled.id)?.table === finished.table)
    commitStep(doc, settled.id, { table: settled.table, run: settled.run });
  const result = readResult(settled, all, input);
  // What is open may change yet, so it is read again.
  return findOpenSlide(fingerprint) ? { ...result, source: undefined } : result;
}

/** Goes on with the slides that have no result yet, as far as their files are at hand. */
export function resumeQueue(): Promise<void> {
  if (!useCohort.getState().settings.isQueued) return Promise.resolve();
  return runTask('Starting', async (signal, report) => {
    const { model: name = '', isQueued } = useCohort.getState().settings;
    const model = getModels().find(({ card }) => card.name === name);
    if (!isQueued) return;
    if (!model) throw new FileError(name, 'this model is no longer in the library.');
    const isWaiting = (input: BagInput): boolean =>
      !useCohort
        .getState()
        .members.find((member) => member.name === input.name)
        ?.results.has(name);
    const inputs = await listCohortInputs();
    const analyseAll = async (batch: AbortSignal): Promise<void> => {
      for (const [at, input] of inputs.entries()) {
        if (!isWaiting(input) || !input.file) continue;
        const onShare = (share: number): void =>
          report(`${input.name}, ${at + 1} of ${inputs.length}`, (at + share) / inputs.length);
        onShare(0);
        noteRunning(input.name);
        const result = await analyseMember(input, model, batch, onShare).catch((error) => ({
          problem: messageOf(error),
        }));
        signal.throwIfAborted();
        putResult(input.name, name, result);
      }
    };
    try {
      await inBatch(analyseAll, signal);
    } finally {
      noteRunning(null);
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
  changeMembers((members) => members.map(without));
  showTab('Slides');
  updateSettings({ model: card.name, isQueued: true });
  return resumeQueue();
}
