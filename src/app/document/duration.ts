/** How long a run will take, from the tissue in the slide's thumbnail and this computer's last run of that model. */

import { decodePicture } from '#platform/pictures';
import { isBundledCard } from '../../nn/bundled-models';
import type { ModelCard } from '../../nn/model-card';
import { countUsefulCores } from '../../nn/threads';
import type { Geometry } from '../../objects/geometry';
import { bytesOf } from '../../slide/http';
import type { Plan, RunSettings } from '../../storage/run';
import { measureTissue } from '../../tissue/tissue-area';
import { fullMask, type TissueMask } from '../../tissue/tissue-mask';
import { readPreference, writePreference } from '../page/preferences';
import type { SlideDocument } from './slide-document';

/** Until a run has been timed: seconds of one core for a mm² of tissue, in WebAssembly. */
const USUAL_CORE_SECONDS: Record<string, number> = { tumour: 2.4, nuclei: 20 };
const START_SECONDS = 3;
/** A shorter run is mostly its start, or came from the cache. */
const LEAST_TIMED_SECONDS = 10;

const masks = new WeakMap<Blob, { mpp: number; mask: Promise<TissueMask> }>();

/** By the jobs' own rule, which counts fat and pale stroma too. */
async function findTissueIn(thumbnail: Blob, slideWidth: number, mpp: number): Promise<TissueMask> {
  const [{ maskOfOverview }, picture] = await Promise.all([
    import('../../tissue/find-tissue'),
    decodePicture([await bytesOf(thumbnail)]),
  ]);
  const downsample = slideWidth / picture.width;
  return { ...maskOfOverview(picture, mpp * downsample), x: 0, y: 0, downsample };
}

async function measureTissueMm2(
  doc: SlideDocument,
  scope: Geometry | null,
  settings: RunSettings,
): Promise<number | undefined> {
  const { slide, record, mpp } = doc;
  const { thumbnail } = record;
  if (!thumbnail || !mpp) return undefined;
  if (masks.get(thumbnail)?.mpp !== mpp)
    masks.set(thumbnail, { mpp, mask: findTissueIn(thumbnail, slide.info.width, mpp) });
  const mask = settings.mask === 'none' ? fullMask(slide.info) : await masks.get(thumbnail)?.mask;
  return mask && (measureTissue(mask, slide.info, scope ? [scope] : []) * mpp ** 2) / 1e6;
}

const nameRate = ({ name }: ModelCard, { backend, isFast, mask, overlap }: RunSettings): string =>
  `seconds a mm² ${JSON.stringify([name, backend, isFast, mask, overlap])}`;

/** Undefined for a slide of unknown size, or a model that has yet to be timed. */
export async function estimateSeconds(
  doc: SlideDocument,
  card: ModelCard,
  settings: RunSettings,
  scope: Geometry | null,
): Promise<number | undefined> {
  const usual = isBundledCard(card)
    ? USUAL_CORE_SECONDS[card.name] / countUsefulCores()
    : undefined;
  const rate = Number(readPreference(nameRate(card, settings))) || usual;
  const area = await measureTissueMm2(doc, scope, settings);
  return rate && area ? START_SECONDS + rate * area : undefined;
}

export async function noteDuration(
  doc: SlideDocument,
  { card, settings, scope, features }: Plan,
  seconds: number,
): Promise<void> {
  const area =
    seconds < LEAST_TIMED_SECONDS || features
      ? undefined
      : await measureTissueMm2(doc, scope, settings);
  if (area) writePreference(nameRate(card, settings), String((seconds - START_SECONDS) / area));
}

/** No more exactly than it is known. */
export function describeDuration(seconds: number): string {
  if (seconds < 12) return 'a few seconds';
  if (seconds < 55) return `about ${10 * Math.round(seconds / 10)} seconds`;
  const minutes = Math.round(seconds / 60);
  if (minutes <= 1) return 'about a minute';
  if (minutes < 90) return `about ${minutes < 15 ? minutes : 5 * Math.round(minutes / 5)} minutes`;
  return `about ${Math.round(minutes / 60)} hours`;
}
