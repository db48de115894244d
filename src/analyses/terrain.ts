/** Where on a slide a job may look. */

import { pixelNetworkOf } from '../nn/model';
import { rectangle } from '../objects/geometry';
import { intersects } from '../objects/predicates';
import { viewOf } from '../slide/channels/view';
import { blaming, FileError } from '../slide/file-error';
import { openSlide } from '../slide/open-slide';
import { completePyramid } from '../slide/pyramid';
import { isBrightfield, type Slide } from '../slide/slide';
import { chainedMask } from '../tissue/mask-steps';
import { normalisedSlide } from '../tissue/normalise/normalise';
import { packMask } from '../tissue/packed-mask';
import type { Terrain } from '../tissue/tiler';
import { fullMask, type TissueMask } from '../tissue/tissue-mask';
import { findWsinferTissue } from '../tissue/wsinfer-mask';
import type { JobContext, JobRequest, JobUpdate } from './analysis';

/** A worker of a pool seldom comes back to a tile, and its job never does. */
const POOL_CACHE_BYTES = 8 * 2 ** 20;

export interface OpenTerrain extends Terrain {
  slide: Slide;
  /** As the file has it, before a frame is chosen or its stains are normalised. */
  stored: Slide;
}

export type FindMask = (
  slide: Slide,
  request: JobRequest,
  finestMpp?: number,
) => Promise<TissueMask>;

export const findUsualMask: FindMask = async (
  slide,
  { plan, maskSteps, maskTables },
  finestMpp,
) => {
  // Colours tell nothing of tissue on black.
  const steps = maskSteps.filter(({ kind }) => kind === 'layer' || isBrightfield(slide));
  if (steps.length === 0) return fullMask(slide);
  const isUsersOwn = plan.settings.maskSteps !== undefined;
  if (pixelNetworkOf(plan.card)?.followsWsinfer && !isUsersOwn) return findWsinferTissue(slide);
  return chainedMask(slide, plan.scope, steps, maskTables, finestMpp);
};

export async function openStoredSlide({ input, plan }: JobRequest): Promise<Slide> {
  return { ...(await openSlide(input)), mpp: plan.mpp };
}

export async function findTerrain(
  request: JobRequest,
  findMask = findUsualMask,
  cacheBytes?: number,
): Promise<OpenTerrain> {
  const stored = await openStoredSlide(request);
  const slide = completePyramid(viewOf(stored, request.plan), cacheBytes);
  const mask = await blaming(slide.name, () => findMask(slide, request));
  return { stored, slide, mask, scope: request.plan.scope };
}

/** The first step of any job on a slide's pixels. */
export async function* openTerrain(
  context: JobContext,
  findMask?: FindMask,
): AsyncGenerator<JobUpdate, OpenTerrain> {
  const network = pixelNetworkOf(context.model.card);
  // It loads while the tissue is found. The job hears of a failure when it asks for the network.
  if (network && !context.pool) context.loadNetwork(network.file).catch(() => {});
  const terrain = await findTerrain(context, findMask, context.pool && POOL_CACHE_BYTES);
  const { slide, mask, scope } = terrain;
  // A damaged tile reads as glass, so the mask keeps the model from ever meeting it.
  const damaged = mask.damaged?.filter((box) => !scope || intersects(rectangle(box), scope));
  yield { damaged, tissue: packMask(mask) };
  return { ...terrain, slide: await normalisedSlide(slide, network?.normalise) };
}

export function noTissue({ slide, scope }: Terrain, detail = ''): FileError {
  return new FileError(
    slide.name,
    `no tissue was found${scope ? ' in the chosen area' : ''}${detail}, so nothing was predicted.`,
  );
}

/** The same terrain in another worker, with the mask that the job has found. */
export async function reopenTerrain(request: JobRequest, mask: TissueMask): Promise<OpenTerrain> {
  const terrain = await findTerrain(request, async () => mask, POOL_CACHE_BYTES);
  const normalise = pixelNetworkOf(request.model.card)?.normalise;
  return { ...terrain, slide: await normalisedSlide(terrain.slide, normalise) };
}
