import type { NucleiCard } from '../../nn/model-card';
import { segmentTile } from '../../nuclei/segment-tile';
import { planTiles } from '../../nuclei/tiling';
import { buildChunks } from '../../objects/chunk-builder';
import { blaming, FileError } from '../../slide/file-error';
import { requireMpp } from '../../slide/region';
import type { Job } from '../analysis';
import { nearestFirst, pipelined } from '../scheduling';
import { noTissue, openTerrain } from '../terrain';

/** Each network worker has one tile in hand and one waiting, while another is outlined. */
const TILES_IN_FLIGHT = 5;
/** Enlarged more than this, a scan has no nuclei to see, and any count would be made up. */
const MAX_ENLARGEMENT = 2.5;

export const nucleiJob: Job<NucleiCard> = async function* (context) {
  const { card } = context.model;
  const terrain = yield* openTerrain(context);
  const mpp = requireMpp(terrain.slide);
  if (mpp > MAX_ENLARGEMENT * card.network.mpp) {
    throw new FileError(
      terrain.slide.name,
      `at ${mpp} µm/px it is too coarse for ${card.name}, which works at ${card.network.mpp}.`,
    );
  }
  const tiles = planTiles(terrain, card);
  if (tiles.length === 0) throw noTissue(terrain);
  const finished = new Set(context.finished);
  const remaining = nearestFirst(
    tiles.filter(({ key }) => !finished.has(key)),
    context.focus,
    ({ core }) => core,
  );
  const total = tiles.length;
  let done = total - remaining.length;

  const network = await context.loadNetwork(card.network.file);
  yield { progress: { done, total }, backend: network.backend() };
  const results = pipelined(remaining, TILES_IN_FLIGHT, (tile) =>
    blaming(card.network.file, () => segmentTile(terrain, card, network, tile)),
  );
  for await (const [{ key }, { nuclei, damaged }] of results) {
    yield {
      append: buildChunks(nuclei),
      finished: key,
      damaged,
      backend: network.backend(),
      progress: { done: ++done, total },
    };
  }
};
