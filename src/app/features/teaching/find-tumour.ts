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
import { distance, type Geometry } from '../../../objects/geometry';
import { FileError } from '../../../slide/file-error';
import type { Run } from '../../../storage/run';
import { findRegions, type Layer, type ResultLayer } from '../../../storage/work';
import type { Lesson } from '../../../teaching/lesson';
import { CLICK_SLOP_PX } from '../../../viewer/drawing/tools';
import { finishJob } from '../../../workers/run-job';
import { getGround } from '../../document/appearance';
import { travel } from '../../document/history';
import { prepareHere } from '../../document/planning';
import { perDocument, type SlideDocument } from '../../document/slide-document';
import { getModels } from '../../page/library';
import { notify, reportError } from '../../page/notices';
import { useDocument } from '../../widgets/use-document';
import { brush } from './brush';
import { chooseMarkClass, markOrCorrect, markTissue } from './correcting';
import { amend, beginTeaching, chooseClass, endTeaching, getTeaching } from './lesson';

interface Preparation {
  layerId: string;
  /** From 0 to 1. */
  share: number;
  /** With the marks that have come meanwhile. */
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
  function keepForLater(shape: Geometry, isOpposite?: boolean): boolean {
    preparation.setState(
      (now) =>
        now && {
          ...now,
          lesson: {
            ...now.lesson,
            marks: [
              ...now.lesson.marks,
              { shape, classIndex: chooseMarkClass(now.classIndex, isOpposite) },
            ],
          },
        },
    );
    return true;
  }
  const waiting = { layerId, takeShape: keepForLater };
  doc.update({ lesson: waiting });
  preparation.setState({ layerId, share: 0, lesson, classIndex: 0 });
  const job = new AbortController();
  const stop = doc.watch(() => {
    if (doc.lesson === waiting && doc.findLayer(layerId)) return;
    stop();
    job.abort();
    const isLost =
      doc.lesson?.layerId !== layerId && preparation.getState()?.lesson.marks !== lesson.marks;
    if (isLost)
      notify(
        'info',
        'Marking stopped before the tissue was read, so your last clicks were not used.',
      );
    preparation.setState(null);
    if (doc.lesson === waiting) endTeaching(doc);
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
    const { lesson: begun, classIndex } = preparation.getState() as Preparation;
    const current = { ...(layer.run.lesson ?? lesson), encoder: lesson.encoder };
    beginTeaching(doc, { layerId, material, lesson: current, encoder }, (...mark) =>
      markOrCorrect(doc, ...mark),
    );
    chooseClass(doc, classIndex);
    if (layer.run.lesson && lesson.encoder !== stored.encoder) amend(doc, () => ({}));
    for (const mark of begun.marks.slice(lesson.marks.length))
      await markTissue(doc, mark.shape, mark.classIndex);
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
}

/** A double click zooms, and says nothing of the tissue. */
export function forgetDoubleClick(doc: SlideDocument): void {
  const preparation = getPreparation(doc).getState();
  const { lesson } = preparation ?? getTeaching(doc) ?? {};
  if (!lesson?.encoder || doc.tool) return;
  const [first, second] = lesson.marks.slice(-2).map(({ shape }) => shape[0].points[0]);
  if (!second || distance(first, second) * (doc.camera?.zoom ?? 1) > CLICK_SLOP_PX) return;
  if (preparation)
    getPreparation(doc).setState({
      ...preparation,
      lesson: { ...lesson, marks: lesson.marks.slice(0, -2) },
    });
  else for (const _ of [first, second]) travel(doc, 'undo');
}
