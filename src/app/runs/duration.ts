/** How long a run will take, from the tissue in the slide's thumbnail and this computer's last run of that model. */

import { isBundledCard } from '../../nn/bundled-models';
import type { ModelCard } from '../../nn/model-card';
import { countUsefulCores } from '../../nn/network';
import { boundsOf, type Geometry } from '../../objects/geometry';
import { boxOfSize, intersect, scaleBox } from '../../slide/box';
import { decodePicture } from '../../slide/codecs/browser-image';
import type { Raster } from '../../slide/raster';
import type { Plan, RunSettings } from '../../storage/run';
import { readPreference, writePreference } from '../preferences';
import { getMpp, useSession } from '../session/store';

/** Until a run has been timed: seconds of one core for a mm² of tissue, in WebAssembly. */
const USUAL_CORE_SECONDS: Record<string, number> = { tumour: 2.4, nuclei: 20 };
const START_SECONDS = 3;
/** A shorter run is mostly its start, or came from the cache. */
const LEAST_TIMED_SECONDS = 10;
/** Between a pixel's highest and lowest channel. Glass is grey. */
const LEAST_COLOUR = 14;

const thumbnails = new WeakMap<Blob, Promise<Raster>>();

async function measureTissueMm2(scope: Geometry | null): Promise<number | undefined> {
  const { slide, record } = useSession.getState();
  const mpp = getMpp();
  if (!slide || !record?.thumbnail || !mpp) return undefined;
  const decoded = thumbnails.get(record.thumbnail) ?? decodePicture([record.thumbnail]);
  thumbnails.set(record.thumbnail, decoded);
  const { data, width } = await decoded;
  const whole = boxOfSize(slide.info);
  const within = scope ? intersect(boundsOf(scope), whole) : whole;
  if (!within) return 0;
  const box = scaleBox(within, width / whole.width);
  let seen = 0;
  let coloured = 0;
  for (let y = Math.floor(box.y); y < box.y + box.height; y++) {
    for (let x = Math.floor(box.x); x < box.x + box.width; x++, seen++) {
      const pixel = data.subarray(4 * (y * width + x), 4 * (y * width + x) + 3);
      if (Math.max(...pixel) - Math.min(...pixel) > LEAST_COLOUR) coloured++;
    }
  }
  return ((coloured / seen) * within.width * within.height * mpp ** 2) / 1e6;
}

const nameRate = ({ name }: ModelCard, { backend, isFast, mask, overlap }: RunSettings): string =>
  `seconds a mm² ${JSON.stringify([name, backend, isFast, mask, overlap])}`;

/** Undefined for a slide of unknown size, or a model that has yet to be timed. */
export async function estimateSeconds(
  card: ModelCard,
  settings: RunSettings,
  scope: Geometry | null,
): Promise<number | undefined> {
  const usual = isBundledCard(card)
    ? USUAL_CORE_SECONDS[card.name] / countUsefulCores()
    : undefined;
  const rate = Number(readPreference(nameRate(card, settings))) || usual;
  const area = await measureTissueMm2(scope);
  return rate && area ? START_SECONDS + rate * area : undefined;
}

export async function noteDuration(
  { card, settings, scope, features }: Plan,
  seconds: number,
): Promise<void> {
  const area =
    seconds < LEAST_TIMED_SECONDS || features ? undefined : await measureTissueMm2(scope);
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
