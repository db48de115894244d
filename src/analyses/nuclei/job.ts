import type { NucleiCard } from '../../nn/model-card';
import { joinInFours, type NucleiTile, planTiles } from '../../nuclei/tiling';
import { type Box, meets } from '../../slide/box';
import { FileError } from '../../slide/file-error';
import { requireMpp } from '../../slide/region';
import { findTissue } from '../../tissue/find-tissue';
import { recogniseStaining, type Staining } from '../../tissue/immunostain';
import { packMask } from '../../tissue/packed-mask';
import { maskOfPaleTissue } from '../../tissue/pale-tissue';
import { readStainSample } from '../../tissue/stain-sample';
import type { Job, JobContext, Pool } from '../analysis';
import { Gatherer } from '../gatherer';
import { followView, justInTime } from '../scheduling';
import { noTissue, type OpenTerrain, openTerrain } from '../terrain';
import type { Ground, Outlined } from './step';

/** Enlarged more than this, a scan has no nuclei to see, and any count would be made up. */
const MAX_ENLARGEMENT = 2.5;

const SAMPLE = { count: 64, minTissueShare: 0 };

/** In a view that is wider than this many tiles, nobody is waiting for any one of them. */
const MOST_WATCHED_ACROSS = 8;

const isWatched = (tile: Box, view: Box): boolean =>
  meets(tile, view) && view.width <= MOST_WATCHED_ACROSS * tile.width;

async function withPaleTissue(terrain: OpenTerrain): Promise<OpenTerrain> {
  return { ...terrain, mask: await findTissue(terrain.slide, terrain.scope, maskOfPaleTissue) };
}

/** Only for a model of H&E. A model of cells takes that model's own classes, whatever the stain. */
async function findStaining(
  { model, plan, findings, finished }: JobContext<NucleiCard>,
  terrain: OpenTerrain,
): Promise<Staining | undefined> {
  // The first release looked at no stain, and what it began must end alike.
  const isBegunWithout = finished.length > 0 && !findings.stain;
  const isForCellModel = plan.card.name !== model.card.name && !model.card.taught;
  if (model.card.stain !== 'H&E' || isForCellModel || isBegunWithout) return undefined;
  const sample =
    (await readStainSample(terrain, SAMPLE)) ??
    (await readStainSample(await withPaleTissue(terrain), SAMPLE));
  return sample ? recogniseStaining(sample) : undefined;
}

export const nucleiJob: Job<NucleiCard> = async function* (context) {
  const { card } = context.model;
  let terrain = yield* openTerrain(context);
  const mpp = requireMpp(terrain.slide);
  if (mpp > MAX_ENLARGEMENT * card.network.mpp) {
    throw new FileError(
      terrain.slide.name,
      `at ${mpp} µm/px it is too coarse for ${card.name}, which works at ${card.network.mpp}.`,
    );
  }
  const staining = await findStaining(context, terrain);
  const immunostain = staining?.name === 'H-DAB' ? staining : undefined;
  if (card.taught && (card.taught.stain === 'H-DAB') !== (immunostain !== undefined))
    throw new FileError(
      terrain.slide.name,
      `it was taken for ${immunostain ? 'an immunostain' : 'no immunostain'}, and ${card.name} was taught on ${card.taught.stain ?? 'another stain'}.`,
    );
  const { mask, maskSteps } = context.plan.settings;
  if (immunostain && mask === 'auto' && !maskSteps) {
    terrain = await withPaleTissue(terrain);
    yield { tissue: packMask(terrain.mask) };
  }
  const tiles = planTiles(terrain, card);
  if (tiles.length === 0) throw noTissue(terrain);
  const finished = new Set(context.finished);
  const left = tiles.filter(({ key }) => !finished.has(key));

  const pool = context.pool as Pool;
  const outline = await pool.open<Ground, NucleiTile, Outlined>({
    mask: terrain.mask,
    immunostain,
  });
  // Fewer seams move one centre in a hundred, which only fast mode may. A page needs small tiles to follow the view.
  const mayJoin = pool.backend() === 'native' && context.plan.settings.isFast;
  const remaining = mayJoin ? joinInFours(left, card) : left;
  let done = tiles.length - left.length;
  const total = done + remaining.length;
  yield { progress: { done, total }, backend: pool.backend(), findings: { stain: staining?.name } };
  const inTurn = followView(remaining, context.getView, ({ core }) => core);
  const gatherer = new Gatherer();
  for await (const [{ key, core }, outlined] of justInTime(inTurn, pool.depth(), outline)) {
    const progress = { done: ++done, total };
    const update = { ...outlined, finished: key, backend: pool.backend(), progress };
    yield* gatherer.add(update, isWatched(core, context.getView()));
  }
  yield* gatherer.flush();
};
