/** The features of many slides, each extracted once and then stored. */

import { hasBag, putBag } from '#platform/cache';
import type { BagRef } from '../analyses/bags/stored-bags';
import { getBagKey, makePlan, prepareJob, renewPlan } from '../analyses/plan';
import type { FeatureFile } from '../mil/bag';
import { sourceNameOf } from '../mil/feature-sources';
import { cellModelOf, cellsOfCard, isBagCard, type Model, pixelNetworkOf } from '../nn/model';
import type { BagCard, Encoder } from '../nn/model-card';
import { blaming, FileError, messageOf } from '../slide/file-error';
import type { FileRef } from '../slide/file-ref';
import type { BagKey } from '../storage/cohort-store';
import { sha256, weightsFingerprint } from '../storage/fingerprint';
import {
  DEFAULT_SETTINGS,
  type Plan,
  type Progress,
  type Run,
  type RunSettings,
} from '../storage/run';
import type { Layer } from '../storage/work';
import { inBatch } from './job-workers';
import { finishJob } from './run-job';
import { readSubject } from './survey';
import { inLearner } from './tasks';

/** One file of a cohort. */
export interface BagInput {
  name: string;
  kind: 'slide' | 'features';
  /** A slide whose features are stored needs none. */
  file?: FileRef;
  fingerprint: string;
  mpp: number | null;
  settings?: RunSettings;
  /** Gives the work on that slide, which is too large to hold for all slides at once. */
  loadLayers?(): Promise<Layer[]>;
}

export function requireFile({ name, file }: Pick<BagInput, 'name' | 'file'>): FileRef {
  if (file) return file;
  throw new FileError(name, 'a page may not read a file again unasked. Drop its folder again.');
}

export const missingPixelSize = (name: string): FileError =>
  new FileError(name, 'the file does not give its pixel size. Enter one for the cohort.');

/** The name that the first release stored a bag under. It knew nothing of corrected nuclei. */
function getFirstBagKey(
  { card, settings, mpp, maskChunks }: Plan,
  network: Encoder,
  weights: string,
): string {
  const { overlap, minTissueShare } = card as BagCard;
  return JSON.stringify([
    weights,
    network,
    cellsOfCard(card),
    settings.overlap ?? overlap,
    settings.minTissueShare ?? minTissueShare,
    mpp,
    settings.mask,
    settings.maskSteps,
    maskChunks,
  ]);
}

/** Extracts and stores a slide's features, unless that has been done. */
async function ensureBag(
  input: BagInput,
  model: Model,
  library: Model[],
  signal?: AbortSignal,
  onProgress?: (progress: Progress['progress']) => void,
): Promise<BagRef> {
  const { name, kind, fingerprint, mpp, settings = DEFAULT_SETTINGS } = input;
  if (kind === 'features') return { name, mpp, from: { file: requireFile(input) } };
  const { card } = model;
  const extractor = cellModelOf(card, library) ?? model;
  const network = pixelNetworkOf(extractor.card);
  if (!network || !isBagCard(card))
    throw new FileError(name, 'it is a slide, so it needs an encoder or cell measurements.');
  if (mpp === null) throw missingPixelSize(name);
  const layers = (await input.loadLayers?.()) ?? [];
  const weights = await weightsFingerprint(extractor, network, settings);
  // The fingerprint stands for all that the file itself decides, so a stored bag is found without it.
  const wanted = renewPlan({ card, settings, mpp, scope: null }, { mpp, settings, layers });
  const fileUnder = async (key: string): Promise<BagKey> => [fingerprint, await sha256([key])];
  const key = await fileUnder(getBagKey(wanted, network, weights));
  const firstKey = await fileUnder(getFirstBagKey(wanted, network, weights));
  for (const known of wanted.cellChunks ? [key] : [key, firstKey])
    if (await hasBag(known)) return { name, mpp, from: { key: known } };

  const { subject } = await readSubject(requireFile(input), kind);
  const plan = makePlan({ card, subject, settings, mpp, layers });
  const request = prepareJob(plan, { input: requireFile(input), model, library, layers });
  const { bag, run } = await finishJob({ ...request, wantsBag: true }, onProgress, signal);
  const about = { encoder: sourceNameOf(card, library), damagedTiles: run.damaged.length };
  await blaming(name, () => putBag(key, { ...(bag as FeatureFile), ...about }));
  return { name, mpp, from: { key } };
}

export interface BagWatcher {
  signal?: AbortSignal;
  onBag?(progress: Run['progress'] & { name: string }): void;
}

/** A slide that fails is left out, and named in `problems`. */
export async function ensureBags(
  inputs: BagInput[],
  model: Model,
  library: Model[],
  { signal, onBag }: BagWatcher,
): Promise<{ bags: BagRef[]; problems: string[] }> {
  const bags: BagRef[] = [];
  const problems: string[] = [];
  await inBatch(async (batch) => {
    for (const [done, input] of inputs.entries()) {
      onBag?.({ done, total: inputs.length, name: input.name });
      await ensureBag(input, model, library, batch, (part) =>
        onBag?.({
          done: done + part.done / (part.total + 1),
          total: inputs.length,
          name: input.name,
        }),
      ).then(
        (bag) => bags.push(bag),
        (error) => problems.push(messageOf(error)),
      );
      signal?.throwIfAborted();
    }
  }, signal);
  const readable = await inLearner((api) => api.readable(bags), signal);
  problems.push(...readable.filter((problem) => problem !== null));
  if (problems.length > 0 && problems.length >= inputs.length) throw new Error(problems[0]);
  return { bags: bags.filter((_, at) => readable[at] === null), problems };
}
