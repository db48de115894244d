/** Runs one model over all slides. Each result is a layer in its slide's own stored work. */

import type { BagInput } from '../../../jobs/bags';
import { fileOf, lacksPixelSize } from '../../../jobs/bags';
import { chunkIdsOf, hasSameWeights, maskTablesOf, runOverAll } from '../../../jobs/run';
import { runJob } from '../../../jobs/run-job';
import { openSlideClient } from '../../../jobs/slide-client';
import type { Model } from '../../../nn/model';
import { cellModelOf, needsPixelSize } from '../../../nn/model';
import { countObjects } from '../../../objects/table';
import { openSource } from '../../../slide/byte-source';
import { FileError, messageOf } from '../../../slide/file-error';
import type { Member, SlideResult } from '../../../storage/cohort-store';
import { fingerprintOf } from '../../../storage/fingerprint';
import { SlideStore } from '../../../storage/slide-store';
import type { Layer, SlideRecord } from '../../../storage/work';
import {
  createLayer,
  DEFAULT_SETTINGS,
  FORMAT_VERSION,
  isSameSettings,
} from '../../../storage/work';
import { unusedName } from '../../format';
import { firstStyleOf, KIND_NAMES, layerName } from '../layer-defaults';
import { findLayer, putLayer } from '../layers';
import { isSameModel } from '../models';
import { useApp } from '../store';
import { runTask } from '../task';
import { inputsOfCohort, updateMember, updateSettings, useCohort } from './store';

const SAVE_EVERY_MS = 10_000;

/** The slide was opened while the queue was at it, and its unfinished layer may have been worked on. */
function putBesideEdits(layer: Layer): void {
  const shown = findLayer(layer.id);
  const isTaken = shown?.isEdited || layer.id in useApp.getState().jobs;
  const id = isTaken ? crypto.randomUUID() : layer.id;
  putLayer(id, {
    ...layer,
    id,
    name: isTaken ? layerName(layer.name) : layer.name,
    style: shown?.style ?? layer.style,
  });
}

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
  const slide = kind === 'slide' ? await openSlideClient(file, 1) : undefined;
  slide?.close();
  if ((slide?.fingerprint ?? (await fingerprintOf(await openSource(file)))) !== fingerprint)
    throw new FileError(name, 'the file has changed since it was added. Drop it again.');
  const store = new SlideStore(fingerprint);
  const saved = await store.load();
  const { mpp } = input;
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
  const fresh = await runOverAll(
    model,
    record.settings,
    mpp,
    slide ? { slide: slide.info } : { features: file },
  );
  if (slide && mpp === null && !fresh.isStack && needsPixelSize(card)) throw lacksPixelSize(name);
  const maskChunks = chunkIdsOf(maskTablesOf(record.settings, saved.layers)).join();
  const alike = saved.layers.findLast(
    ({ run }) =>
      run &&
      !run.scope &&
      run.mpp === mpp &&
      run.isStack === fresh.isStack &&
      isSameSettings(run.settings, record.settings) &&
      (run.maskChunks ?? []).join() === maskChunks &&
      isSameModel(card, run.card),
  );
  const begun = alike?.run && (await hasSameWeights(model, alike.run)) ? alike : undefined;
  const others = saved.layers.filter((other) => other !== begun);
  let run = begun?.run ?? fresh;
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
    const cellModel = fresh.features ? undefined : cellModelOf(card, useApp.getState().models);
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
      else if (run.isComplete) putBesideEdits(layer);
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
