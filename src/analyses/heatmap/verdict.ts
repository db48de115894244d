/** What a model that outlines regions may say of a slide. */

import { findingOfCard, pixelNetworkOf } from '../../nn/model';
import { counted } from '../../slide/names';
import type { HeatmapRun } from './findings';

/** Enlarged more than this, a scan lacks the detail that a model was trained on. */
const MAX_ENLARGEMENT = 1.6;

export type Verdict = 'suspicious regions found' | 'none found' | 'cannot tell';

export type Doubt = 'coarse' | 'unfamiliar' | 'damaged';

/** Why a result is not to be believed. Once the user has marked the tumour, the outlines are theirs. */
export function findDoubt({
  card,
  mpp,
  novelty = 0,
  regionCount,
  damaged,
  features,
  lesson,
}: HeatmapRun): Doubt | undefined {
  if (lesson) return undefined;
  const finest = findingOfCard(card) && !features && pixelNetworkOf(card)?.mpp;
  if (finest && mpp && mpp > MAX_ENLARGEMENT * finest) return 'coarse';
  if (novelty > 1) return 'unfamiliar';
  return regionCount === 0 && damaged.length > 0 ? 'damaged' : undefined;
}

/** Any model may decline. Only one whose card says so gives the other two. */
export function findVerdict(run: HeatmapRun): Verdict | undefined {
  if (run.regionCount === undefined || run.lesson) return undefined;
  if (findDoubt(run)) return 'cannot tell';
  if (!findingOfCard(run.card)?.givesVerdict) return undefined;
  return run.regionCount > 0 ? 'suspicious regions found' : 'none found';
}

const HEADLINES: Record<Verdict, string> = {
  'suspicious regions found': 'Suspicious regions found',
  'none found': 'No suspicious region found',
  'cannot tell': 'Cannot tell',
};

/** `shownCount` is that of the regions as the user has left them. */
export function writeHeadline(run: HeatmapRun, shownCount = run.regionCount): string | undefined {
  const verdict = findVerdict(run);
  if (verdict) return HEADLINES[verdict];
  if (shownCount === undefined) return undefined;
  if (run.lesson)
    return `${counted(shownCount, 'region')}, corrected by ${counted(run.lesson.marks.length, 'mark')}`;
  return shownCount > 0 ? `${counted(shownCount, 'region')} to review` : 'No region is outlined';
}

export const DOUBTS: Record<Doubt, string> = {
  coarse: 'this scan is too coarse for the model, or its pixel size is wrong.',
  unfamiliar:
    'this tissue is unlike what the model was trained on: another stain, preparation or organ, perhaps.',
  damaged: 'part of this slide could not be read.',
};

/** Where the page gives a headline that is no verdict, it shows no probability, and no file may. */
export const withholdsProbability = (headline: string | undefined): boolean =>
  headline !== undefined &&
  headline !== HEADLINES['none found'] &&
  headline !== HEADLINES['suspicious regions found'];
