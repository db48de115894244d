/** What is asked of a model, before any worker starts. The panel, the queue, training and the command line all ask here. */

import { identifyCard } from '../nn/bundled-models';
import {
  asUsedBy,
  cellModelOf,
  cellsOfCard,
  checkModality,
  isBagCard,
  type Model,
  needsPixelSize,
  runsNarrow,
} from '../nn/model';
import type { Encoder } from '../nn/model-card';
import { extract } from '../objects/edit';
import { type Geometry, rectangle } from '../objects/geometry';
import { covers, intersects } from '../objects/predicates';
import { query } from '../objects/query';
import { listChunkIds } from '../objects/table';
import { FileError } from '../slide/file-error';
import type { FileRef } from '../slide/file-ref';
import { type Frame, firstFrame, type SlideInfo } from '../slide/slide';
import type { Plan, RunSettings } from '../storage/run';
import type { Layer } from '../storage/work';
import { DEFAULT_MASK, type MaskStep, pickMaskTables } from '../tissue/mask-steps';
import type { JobRequest } from './analysis';
import type { NucleiLayer } from './nuclei/findings';
import { findAnalysis } from './registry';

/** What a model is to look at: a slide, or a file of features in its place. */
export type Subject =
  | { slide: SlideInfo; frame?: Frame; isStack?: boolean }
  | { features: NonNullable<Plan['features']>; frame?: Frame; isStack?: boolean };

export interface Wish extends Pick<Plan, 'card' | 'weights' | 'settings' | 'mpp'> {
  subject: Subject;
  scope?: Geometry | null;
  /** The work on that slide, in which a mask's layers and corrected nuclei are found. */
  layers?: Layer[];
}

/**
 * Throws if the model cannot be run on the subject.
 *
 * @example
 * const plan = makePlan({ card, subject: { slide }, mpp: slide.mpp, settings: DEFAULT_SETTINGS });
 * const made = layers.find(({ run }) => run && getPlanKey(run) === getPlanKey(plan));
 */
export function makePlan({ subject, scope = null, layers = [], ...given }: Wish): Plan {
  const { card } = given;
  const isStack = (isBagCard(card) && subject.isStack) || undefined;
  if ('features' in subject) {
    const { features, frame } = subject;
    if (!findAnalysis(card).takesFeatures)
      throw new FileError(features.fileName, `it holds features, and ${card.name} needs a slide.`);
    return { ...given, scope: null, features, frame, isStack };
  }
  const { slide } = subject;
  checkModality(card, slide);
  const frame = subject.frame ?? (slide.frames && firstFrame(slide));
  return linkLayers({ ...given, scope, frame, isStack }, layers);
}

/** Notes the present state of the layers that a plan depends on. */
function linkLayers(plan: Plan, layers: Layer[]): Plan {
  const maskTables = pickMaskTables(chooseMaskSteps(plan), layers);
  const masked = { ...plan, maskChunks: listChunkIds(...Object.values(maskTables)) };
  const cells = findCellLayer(masked, layers);
  return { ...masked, cellChunks: cells?.isEdited ? listChunkIds(cells.table) : undefined };
}

export function chooseMaskSteps({ card, settings, features, isStack }: Plan): MaskStep[] {
  if (features || isStack) return [];
  const usual = settings.mask === 'none' ? [] : (settings.maskSteps ?? DEFAULT_MASK);
  return findAnalysis(card).chooseMask?.(settings) ?? usual;
}

export const lacksPixelSize = ({ card, mpp, features, isStack }: Plan): boolean =>
  mpp === null && !features && !isStack && needsPixelSize(card);

/** The pixels that a model is shown. */
function describeGround(plan: Plan): unknown[] {
  const { mpp, frame, isStack, features, maskChunks } = plan;
  const steps = chooseMaskSteps(plan);
  return [
    isStack ? 'slices' : [mpp, frame?.z ?? 0],
    frame?.t ?? 0,
    features && [features.fileName, features.fingerprint, features.footprintPx],
    // A step's fields may have been stored in any order.
    steps.map((step) =>
      Object.entries(step)
        .filter(([, value]) => value !== undefined)
        .sort(),
    ),
    steps.some(({ kind }) => kind === 'layer') && (maskChunks ?? []),
  ];
}

/** All but the model. */
function describeConditions(plan: Plan): unknown[] {
  const { card, settings, scope, cellChunks } = plan;
  return [
    describeGround(plan),
    scope,
    cellChunks,
    'overlap' in card && (settings.overlap ?? card.overlap),
    'minTissueShare' in card && (settings.minTissueShare ?? card.minTissueShare),
    // At full precision the back ends agree.
    settings.isFast ? settings.backend : 'full',
    // The keys of stored bags end before it.
    ...(settings.stain ? [settings.stain] : []),
  ];
}

/** On one slide, plans with equal keys give equal results. */
export function getPlanKey(plan: Plan): string {
  const { card, weights } = plan;
  // The user, or a release, can give a model other weights under the same card.
  return JSON.stringify([identifyCard(card), weights, describeConditions(plan)]);
}

/** As `getPlanKey` with the head left out: models whose features come from the same weights share their bags. */
export function getBagKey(plan: Plan, network: Encoder, networkWeights: string): string {
  return JSON.stringify([
    networkWeights,
    network,
    cellsOfCard(plan.card),
    describeConditions(plan),
  ]);
}

/** A run, less its progress and findings. */
export function pickPlan(run: Plan): Plan {
  const { card, weights, settings, mpp, scope, features, frame, isStack, maskChunks, cellChunks } =
    run;
  return { card, weights, settings, mpp, scope, features, frame, isStack, maskChunks, cellChunks };
}

/** The state of a slide's work that can change under a result. */
export interface Circumstances extends Pick<Plan, 'mpp' | 'settings'> {
  layers: Layer[];
  /** The file of features that lies on the slide now. */
  features?: Plan['features'];
}

/** Another file under the same name takes its place. A run that knows no fingerprint cannot tell. */
function renewFeatures(own: Plan['features'], open: Plan['features']): Plan['features'] {
  const isReplaced =
    own?.fingerprint && open?.fileName === own.fileName && open.fingerprint !== own.fingerprint;
  return isReplaced ? open : own;
}

/** The same request, made today: with the present pixel size, mask, features and corrections. */
export function renewPlan(run: Plan, { mpp, settings, layers, features }: Circumstances): Plan {
  const renewed = { ...run.settings, mask: settings.mask, maskSteps: settings.maskSteps };
  // What was made with no pixel size had no need of one.
  const scale = run.mpp && (mpp ?? run.mpp);
  return linkLayers(
    {
      ...pickPlan(run),
      mpp: scale,
      settings: renewed,
      features: renewFeatures(run.features, features),
    },
    layers,
  );
}

export function isOutOfDate({ id, run }: Layer, now: Circumstances): boolean {
  if (!run) return false;
  // A result that has become a step of the mask is not outdated by itself, or by its regions.
  const own = [
    id,
    ...now.layers.filter(({ regionsOf }) => regionsOf === id).map((each) => each.id),
  ];
  const maskSteps = now.settings.maskSteps?.filter(
    (step) => step.kind !== 'layer' || !own.includes(step.layerId),
  );
  const settings = { ...now.settings, maskSteps };
  return getPlanKey(run) !== getPlanKey(renewPlan(run, { ...now, settings }));
}

/** Nuclei that are at hand spare a model of cells the search. Those that the user has corrected come first. */
function findCellLayer(plan: Plan, layers: Layer[]): Layer | undefined {
  const finder = plan.features ? undefined : cellsOfCard(plan.card)?.model;
  if (!finder) return undefined;
  const ground = JSON.stringify(describeGround(plan));
  const usable = layers.filter(({ run, isEdited }: NucleiLayer) => {
    if (!run?.isComplete || run.card.name !== finder || run.cutoff || run.lesson) return false;
    const coversScope = !run.scope || (plan.scope && covers(run.scope, plan.scope));
    // A model of cells has learnt from the full network's nuclei.
    const isAsExact =
      isEdited || (run.settings.isFast === plan.settings.isFast && !runsNarrow(run));
    return coversScope && isAsExact && JSON.stringify(describeGround(run)) === ground;
  });
  return usable.findLast(({ isEdited }) => isEdited) ?? usable.at(-1);
}

function takeCells(plan: Plan, layers: Layer[]): JobRequest['cells'] {
  const layer = findCellLayer(plan, layers);
  if (!layer?.run) return undefined;
  const { scope } = plan;
  const place = scope ? ({ predicate: 'centre-inside', region: scope } as const) : undefined;
  return {
    table: extract(query(layer.table, { place })),
    damaged: layer.run.damaged.filter((box) => !scope || intersects(rectangle(box), scope)),
  };
}

/** Gathers what a plan refers to, for a worker. */
export function prepareJob(
  plan: Plan,
  {
    input,
    model,
    library,
    layers = [],
  }: { input: FileRef; model: Model; library: Model[]; layers?: Layer[] },
): JobRequest {
  const maskSteps = chooseMaskSteps(plan);
  return {
    input,
    model: asUsedBy(model, plan),
    plan,
    maskSteps,
    maskTables: pickMaskTables(maskSteps, layers),
    focus: [0, 0],
    cellModel: plan.features ? undefined : cellModelOf(model.card, library),
    cells: takeCells(plan, layers),
  };
}

/** What the user has said of this slide's stain. */
export const findChosenStain = (layers: Layer[]): RunSettings['stain'] =>
  layers.findLast(({ run }) => run && findAnalysis(run.card).takesStain)?.run?.settings.stain;
