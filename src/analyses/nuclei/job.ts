import type { NucleiCard } from '../../nn/model-card';
import { segmentTile } from '../../nuclei/segment-tile';
import { planTiles } from '../../nuclei/tiling';
import { buildChunks } from '../../objects/chunk-builder';
import { blaming, FileError } from '../../slide/file-error';
import { requireMpp } from '../../slide/region';
import { findTissue } from '../../tissue/find-tissue';
import { recogniseStaining, type Staining } from '../../tissue/immunostain';
import { packMask } from '../../tissue/packed-mask';
import { maskOfPaleTissue } from '../../tissue/pale-tissue';
import { readStainSample } from '../../tissue/stain-sample';
import type { Job, JobContext } from '../analysis';
import { nearestFirst, pipelined } from '../scheduling';
import { noTissue, type OpenTerrain, openTerrain } from '../terrain';

/** Each network worker has one tile in hand and one waiting, while another is outlined. */
const TILES_IN_FLIGHT = 5;
/** Enlarged more than this, a scan has no nuclei to see, and any count would be made up. */
const MAX_ENLARGEMENT = 2.5;

const SAMPLE = { count: 64, minTissueShare: 0 };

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
  const remaining = nearestFirst(
    tiles.filter(({ key }) => !finished.has(key)),
    context.focus,
    ({ core }) => core,
  );
  const total = tiles.length;
  let done = total - remaining.length;

  const network = await context.loadNetwork(card.network.file);
  yield {
    progress: { done, total },
    backend: network.backend(),
    findings: { stain: staining?.name },
  };
  const results = pipelined(remaining, TILES_IN_FLIGHT, (tile) =>
    blaming(card.network.file, () => segmentTile(terrain, card, network, tile, immunostain)),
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
