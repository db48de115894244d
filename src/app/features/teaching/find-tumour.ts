/** Find tumour's result as a lesson: its regions are the first guess, and marks put them right. */

import { useStore } from 'zustand';
import { createStore } from 'zustand/vanilla';
import type { Instances } from '../../../analyses/bags/attender';
import { getPlanKey } from '../../../analyses/plan';
import { createCorrection, planPlaces, prepareCorrection } from '../../../analyses/regions/taught';
import { isEncoderCard } from '../../../analyses/search/search';
import type { FeatureFile } from '../../../mil/bag';
import { LIKENESS } from '../../../mil/feature-sources';
import { findingOfCard, isTaught, type Model } from '../../../nn/model';
import type { Geometry } from '../../../objects/geometry';
import { FileError } from '../../../slide/file-error';
import type { Run } from '../../../storage/run';
import { findRegions, type Layer, type ResultLayer } from '../../../storage/work';
import type { Lesson } from '../../../teaching/lesson';
import { finishJob } from '../../../workers/run-job';
import { getGround } from '../../document/appearance';
import { commitStep, travel } from '../../document/history';
import { updateLayer } from '../../document/layers';
import { prepareHere } from '../../document/planning';
import { type Change, perDocument, type SlideDocument } from '../../document/slide-document';
import { getModels } from '../../page/library';
import { notify, reportError } from '../../page/notices';
import { useDocument } from '../../widgets/use-document';
import { brush } from './brush';
import { chooseMarkClass, isOnFrameOf, markOrCorrect } from './correcting';
import { amend, beginTeaching, chooseClass, endTeaching, markTissue } from './lesson';

const WAITING = 'waiting mark';

interface Preparation {
  layerId: string;
  /** From 0 to 1. */
  share: number;

  lesson: Lesson;
  classIndex: number;
}

const getPreparation = perDocument(() => createStore<Preparation | null>(() => null));
export const usePreparation = (): Preparation | null => useStore(getPreparation(useDocument()));
/** The last that was described, so that marking goes on at once after a pause. */
const getDescribed = perDocument(() => new Map<string, Instances>());

export function isCorrectable(doc: SlideDocument, layer: Layer): boolean {
  const { run, table } = layer;
  const isOnPixels = run?.isComplete === true && !run.features && !run.isStack && table.length > 0;
  return (
    isOnPixels &&
    findingOfCard(run.card) !== undefined &&
    findRegions(layer, doc.layers)?.outlining !== undefined
  );
}

export const findCorrectable = (doc: SlideDocument): Layer | undefined =>
  doc.layers.findLast((layer) => layer.style.visible && isCorrectable(doc, layer));

export const listEncoders = (): Model[] =>
  getModels().filter(({ card }) => isEncoderCard(card) && !isTaught(card));

export function findEncoder(name: string): Model {
  const model = listEncoders().find(({ card }) => card.name === name);
  if (!model)
    throw new FileError(
      name,
      'this model is no longer in the library. Add it again to go on marking.',
    );
  return model;
}

export function chooseWhilePreparing(doc: SlideDocument, classIndex: number): void {
  getPreparation(doc).setState((preparation) => preparation && { ...preparation, classIndex });
}

async function describeTissue(
  doc: SlideDocument,
  run: Run,
  encoder: Model,
  signal: AbortSignal,
): Promise<Instances> {
  const plan = planPlaces(run, encoder);
  const described = getDescribed(doc);
  const known = described.get(getPlanKey(plan));
  if (known) return known;
  const { bag, table } = await finishJob(
    { ...prepareHere(doc, plan, encoder), wantsBag: true },
    ({ done, total }) =>
      getPreparation(doc).setState((now) => now && { ...now, share: done / (total || 1) }),
    signal,
  );
  const instances = { bag: bag as FeatureFile, table };
  described.clear();
  described.set(getPlanKey(plan), instances);
  return instances;
}

/** A click that waits is a step like any other, and is saved with its layer. */
function keepForLater(
  doc: SlideDocument,
  layerId: string,
  shape: Geometry,
  isOpposite?: boolean,
): boolean {
  const layer = doc.findLayer(layerId);
  if (!layer?.style.visible || !isOnFrameOf(doc, layer)) return false;
  const classIndex = chooseMarkClass(getPreparation(doc).getState()?.classIndex ?? 0, isOpposite);
  const waitingMarks = [...(layer.waitingMarks ?? []), { shape, classIndex }];
  commitStep(doc, layerId, { waitingMarks }, { gesture: `${WAITING} ${waitingMarks.length}` });
  return true;
}

/** Each becomes a step with its own outlines, in place of the step that it was. */
async function followWaitingMarks(doc: SlideDocument, layerId: string): Promise<void> {
  const marks = doc.findLayer(layerId)?.waitingMarks ?? [];
  const isWaiting = ({ gesture }: Change): boolean => gesture?.startsWith(WAITING) ?? false;
  doc.update({
    undo: doc.undo.filter((step) => !isWaiting(step)),
    redo: doc.redo.filter((step) => !isWaiting(step)),
  });
  updateLayer(doc, layerId, { waitingMarks: undefined });
  for (const mark of marks) await markTissue(doc, mark);
}

/** Clicks count from the start, and are followed once the tissue has been described. `encoderName` changes what describes it. */
export async function beginCorrecting(
  doc: SlideDocument,
  { id: layerId, run }: Layer,
  encoderName?: string,
): Promise<void> {
  if (!run) return;
  const stored = run.lesson ?? createCorrection(LIKENESS);
  const lesson = { ...stored, encoder: encoderName ?? stored.encoder ?? LIKENESS };
  const preparation = getPreparation(doc);
  const waiting = {
    layerId,
    takeShape: (shape: Geometry, isOpposite?: boolean) =>
      keepForLater(doc, layerId, shape, isOpposite),
  };
  doc.update({ lesson: waiting });
  preparation.setState({ layerId, share: 0, lesson, classIndex: 0 });
  const job = new AbortController();
  const stop = doc.watch(() => {
    const layer = doc.findLayer(layerId);
    if (doc.lesson === waiting && layer) return;
    stop();
    job.abort();
    preparation.setState(null);
    if (doc.lesson === waiting) endTeaching(doc);
    else if (doc.lesson?.layerId !== layerId && layer?.waitingMarks?.length)
      notify(
        'info',
        'The tissue was not read yet. Your clicks wait until you choose Correct by clicking.',
      );
  });
  try {
    const encoder = findEncoder(lesson.encoder);
    const described = await describeTissue(
      doc,
      run,
      encoder,
      AbortSignal.any([job.signal, doc.signal]),
    );
    const layer = doc.findLayer(layerId) as ResultLayer;
    const outlining = findRegions({ id: layerId }, doc.layers)?.outlining;
    const material =
      outlining && (await prepareCorrection(layer, outlining, getGround(doc, layer), described));
    job.signal.throwIfAborted();
    if (!material) return endTeaching(doc);
    const { classIndex } = preparation.getState() as Preparation;
    const current = { ...(layer.run.lesson ?? lesson), encoder: lesson.encoder };
    beginTeaching(doc, { layerId, material, lesson: current, encoder, outlining }, (...mark) =>
      markOrCorrect(doc, ...mark),
    );
    chooseClass(doc, classIndex);
    if (layer.run.lesson && lesson.encoder !== stored.encoder) await amend(doc, () => ({}));
    await followWaitingMarks(doc, layerId);
  } catch (error) {
    if (doc.lesson === waiting) endTeaching(doc);
    reportError(error);
  }
}

/** Marking begins when Find tumour ends, and gives way to any other tool or analysis. */
export function markAfterFinding(doc: SlideDocument, signal: AbortSignal): void {
  const stop = doc.watch((before) => {
    const marked = doc.findLayer(doc.lesson?.layerId);
    const hasBegunOther =
      Object.keys(doc.jobs).some((id) => !before.jobs[id]) ||
      (doc.tool !== before.tool && doc.tool && doc.tool !== brush);
    if (marked && hasBegunOther && isCorrectable(doc, marked)) endTeaching(doc);
    const ended = doc.findLayer(Object.keys(before.jobs).find((id) => !doc.jobs[id]));
    const isIdle = !doc.lesson && !doc.tool && Object.keys(doc.jobs).length === 0;
    if (ended && isIdle && !ended.run?.lesson && !ended.isTransient && isCorrectable(doc, ended))
      void beginCorrecting(doc, ended);
  });
  signal.addEventListener('abort', stop);
  const interrupted = doc.layers.findLast(({ waitingMarks }) => waitingMarks?.length);
  if (interrupted && isCorrectable(doc, interrupted)) void beginCorrecting(doc, interrupted);
}

/** A double click zooms, and says nothing of the tissue. */
export function forgetDoubleClicks(
  doc: SlideDocument,
  stage: HTMLElement,
  signal: AbortSignal,
): void {
  function countMarks(): number {
    const { run, waitingMarks = [] } = doc.findLayer(doc.lesson?.layerId) ?? {};
    return waitingMarks.length + (run?.lesson?.encoder ? run.lesson.marks.length : 0);
  }
  let beforePresses = [0, 0];
  function notePress(): void {
    beforePresses = [beforePresses[1], countMarks()];
  }
  function forget(): void {
    for (const _ of beforePresses)
      if (!doc.tool && countMarks() > beforePresses[0]) travel(doc, 'undo');
  }
  stage.addEventListener('pointerdown', notePress, { capture: true, signal });
  stage.addEventListener('dblclick', forget, { capture: true, signal });
}
