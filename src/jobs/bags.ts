import { withGraph } from '../mil/bag';
import { sourceNameOf } from '../mil/feature-sources';
import type { FeatureFile } from '../mil/features/feature-file';
import { readFeatureFile } from '../mil/features/feature-file';
import { chainOf } from '../mil/features/layout';
import type { Model } from '../nn/model';
import { cellModelOf, cellsOfCard, isBagCard, pixelNetworkOf } from '../nn/model';
import type { GraphRule } from '../nn/model-card';
import type { FileRef } from '../slide/byte-source';
import { blaming, FileError, messageOf } from '../slide/file-error';
import type { BagKey } from '../storage/cohort-store';
import { getBag, hasBag, putBag } from '../storage/cohort-store';
import { sha256, weightsFingerprint } from '../storage/fingerprint';
import type { Run, RunSettings } from '../storage/work';
import { DEFAULT_SETTINGS } from '../storage/work';
import type { MaskTables } from '../tissue/mask-steps';
import { chunkIdsOf, runOverAll } from './run';
import { finishJob } from './run-job';
import { openSlideClient } from './slide-client';
import { inLearner } from './tasks';

/** A slide's features, wherever they are kept. Plain data, so that a worker can fetch them one at a time. */
export interface BagRef {
  name: string;
  mpp: number | null;
  from: { file: FileRef } | { key: BagKey } | { bag: FeatureFile };
}

export async function loadBag({ name, mpp, from }: BagRef): Promise<FeatureFile> {
  const bag =
    'file' in from
      ? await readFeatureFile(from.file, mpp)
      : 'key' in from
        ? await getBag(from.key)
        : from.bag;
  if (!bag)
    throw new FileError(name, 'its features are no longer stored. Start again to extract them.');
  return bag;
}

/** As a head takes it: with its graph, and a scan's slices in a chain. */
export async function loadBagFor(
  ref: BagRef,
  rule: GraphRule | undefined,
): Promise<ReturnType<typeof withGraph>> {
  const bag = await loadBag(ref);
  const positions = bag.isStack ? chainOf(bag.features.dims[0]) : bag.positions;
  return blaming(ref.name, async () => withGraph({ ...bag, positions }, rule, ref.mpp));
}

export interface BagInput {
  name: string;
  kind: 'slide' | 'features';
  /** A slide whose features are stored needs none. */
  file?: FileRef;
  fingerprint: string;
  mpp: number | null;
  settings?: RunSettings;
  maskTables?: MaskTables;
}

export function fileOf({ name, file }: Pick<BagInput, 'name' | 'file'>): FileRef {
  if (file) return file;
  throw new FileError(name, 'a page may not read a file again unasked. Drop its folder again.');
}

export const lacksPixelSize = (name: string): FileError =>
  new FileError(name, 'the file does not give its pixel size. Enter one for the cohort.');

/** Extracts and stores a slide's features, unless that has been done. */
async function ensureBag(
  input: BagInput,
  model: Model,
  library: Model[],
  signal?: AbortSignal,
  onProgress?: (progress: Run['progress']) => void,
): Promise<BagRef> {
  const { name, kind, fingerprint, mpp, settings = DEFAULT_SETTINGS, maskTables = {} } = input;
  if (kind === 'features') return { name, mpp, from: { file: fileOf(input) } };
  const { card } = model;
  const cellModel = cellModelOf(card, library);
  const network = pixelNetworkOf((cellModel ?? model).card);
  if (!network || !isBagCard(card))
    throw new FileError(name, 'it is a slide, so it needs an encoder or cell measurements.');
  if (mpp === null) throw lacksPixelSize(name);
  const recipe = [
    await weightsFingerprint(cellModel ?? model, network, settings),
    network,
    cellsOfCard(card),
    settings.overlap ?? card.overlap,
    settings.minTissueShare ?? card.minTissueShare,
    mpp,
    settings.mask,
    settings.maskSteps,
    chunkIdsOf(maskTables),
  ];
  const key: BagKey = [fingerprint, await sha256([JSON.stringify(recipe)])];
  if (!(await hasBag(key))) {
    const slide = await openSlideClient(fileOf(input), 1);
    slide.close();
    const run = await runOverAll(model, settings, mpp, { slide: slide.info });
    const { bag, run: finished } = await finishJob(
      { input: slide.file, model, run, focus: [0, 0], cellModel, maskTables, wantsBag: true },
      onProgress,
      signal,
    );
    await blaming(name, () =>
      putBag(key, {
        ...(bag as FeatureFile),
        encoder: sourceNameOf(card, library),
        damagedTiles: finished.damaged.length,
      }),
    );
  }
  return { name, mpp, from: { key } };
}

/** Gives a check for each bag in turn, which throws if its features are not of the first one's kind. */
export function sameEncoderCheck(): (name: string, bag: FeatureFile) => void {
  const firsts = new Map<string, [name: string, value: string]>();
  return (name, { features, encoder }) => {
    const facts = {
      width: `${features.dims[1]} features`,
      encoder: encoder && `features of “${encoder}”`,
    };
    for (const [key, value] of Object.entries(facts)) {
      if (!value) continue;
      const [firstName, first] = firsts.get(key) ?? [name, value];
      firsts.set(key, [firstName, first]);
      if (value !== first)
        throw new FileError(
          name,
          `it has ${value}, but ${firstName} has ${first}. A cohort cannot mix encoders.`,
        );
    }
  };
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
  const [bags, problems]: [BagRef[], string[]] = [[], []];
  for (const [done, input] of inputs.entries()) {
    onBag?.({ done, total: inputs.length, name: input.name });
    await ensureBag(input, model, library, signal, (part) =>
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
  const readable = await inLearner((api) => api.readable(bags), signal);
  problems.push(...readable.filter((problem) => problem !== null));
  if (problems.length > 0 && problems.length >= inputs.length) throw new Error(problems[0]);
  return { bags: bags.filter((_, at) => readable[at] === null), problems };
}
