/**
 * Each core has a worker, which takes a tile through every stage and is given one only when it is
 * free: no tensor is copied, and no tile waits in a queue when the view moves. A GPU is shared by
 * all.
 */

import { hasScreen } from '#platform/machine';
import { forImmunostain } from '../../nn/model';
import type { NucleiCard } from '../../nn/model-card';
import { type NucleiTile, planFewestPixels, planTiles, takesAnyTiling } from '../../nuclei/tiling';
import { type Box, meets } from '../../slide/box';
import { FileError } from '../../slide/file-error';
import { requireMpp } from '../../slide/region';
import { packMask } from '../../tissue/packed-mask';
import type { Job, JobContext, Pool } from '../analysis';
import { Gatherer } from '../gatherer';
import { followView, justInTime } from '../scheduling';
import { findUsualMask, noTissue, openTerrain } from '../terrain';
import { findStain, withPaleTissue } from './stain';
import type { Ground, Outlined } from './step';

/** Enlarged more than this, a scan has no nuclei to see, and any count would be made up. */
const MAX_ENLARGEMENT = 2.5;

/** A larger picture's tissue takes long enough to find for the networks to load meanwhile. */
const LARGEST_FIELD_PX = 2 ** 23;

/** In a view that is wider than this many tiles, nobody is waiting for any one of them. */
const MOST_WATCHED_ACROSS = 8;

const isWatched = (tile: Box, view: Box): boolean =>
  meets(tile, view) && view.width <= MOST_WATCHED_ACROSS * tile.width;

/**
 * Other seams move a few nuclei in a thousand. A page needs small tiles to follow the view, and what
 * was taught or trained on nuclei, like an immunostain's index, must be the same there and in a batch.
 */
function isFreeToTile({ model: { card }, plan }: JobContext<NucleiCard>): boolean {
  return !hasScreen() && plan.card.kind === 'nuclei' && !card.taught && takesAnyTiling(card);
}

export const nucleiJob: Job<NucleiCard> = async function* (context) {
  const { card } = context.model;
  const pool = context.pool as Pool;
  let terrain = yield* openTerrain(context, (slide, request) => {
    if (slide.width * slide.height > LARGEST_FIELD_PX) pool.warmUp();
    return findUsualMask(slide, request);
  });
  const mpp = requireMpp(terrain.slide);
  if (mpp > MAX_ENLARGEMENT * card.network.mpp) {
    throw new FileError(
      terrain.slide.name,
      `at ${mpp} µm/px it is too coarse for ${card.name}, which works at ${card.network.mpp}.`,
    );
  }
  const { immunostain, ...findings } = await findStain(context, terrain);
  const { stain, stainDoubt, tellsTumour } = findings;
  if (card.taught && (card.taught.stain === 'H-DAB') !== (stain === 'H-DAB'))
    throw new FileError(
      terrain.slide.name,
      `it was taken for ${stain === 'H-DAB' ? 'an immunostain' : 'no immunostain'}, and ${card.name} was taught on ${card.taught.stain ?? 'another stain'}.`,
    );
  const { mask, maskSteps } = context.plan.settings;
  if ((stain === 'H-DAB' || stainDoubt === 'grey') && mask === 'auto' && !maskSteps) {
    terrain = await withPaleTissue(terrain);
    yield { tissue: packMask(terrain.mask) };
  }
  const finder = tellsTumour ? forImmunostain(card) : card;
  const plan = stain !== 'H-DAB' && isFreeToTile(context) ? planFewestPixels : planTiles;
  const tiles = plan(terrain, finder);
  if (tiles.length === 0) throw noTissue(terrain);
  const finished = new Set(context.begun.finished);
  const remaining = tiles.filter(({ key }) => !finished.has(key));

  const outline = await pool.open<Ground, NucleiTile, Outlined>(
    { mask: terrain.mask, immunostain, tellsTumour },
    tellsTumour ? finder.network.file : undefined,
  );
  const total = tiles.length;
  let done = total - remaining.length;
  yield { progress: { done, total }, backend: pool.backend(), findings };
  const inTurn = followView(remaining, context.getView, ({ core }) => core);
  const gatherer = new Gatherer();
  for await (const [{ key, core }, outlined] of justInTime(inTurn, pool.depth(), outline)) {
    const progress = { done: ++done, total };
    const update = { ...outlined, finished: key, backend: pool.backend(), progress };
    yield* gatherer.add(update, isWatched(core, context.getView()));
  }
  yield* gatherer.flush();
};
