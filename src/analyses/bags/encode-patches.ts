/**
 * Patches are read by a pool only where the network is fast or the cores are many. Else the job's
 * own thread keeps up, and decodes no tile twice.
 */

import { cachedFeatures } from '#platform/cache';
import { type Block, blocksOf, countAcross, type Encoded, encodeBlock } from '../../mil/encode';
import { cornersOfPatches } from '../../mil/features/layout';
import { pixelNetworkOf } from '../../nn/model';
import type { BagCard } from '../../nn/model-card';
import { blaming, FileError } from '../../slide/file-error';
import { slideFingerprint, weightsFingerprint } from '../../storage/fingerprint';
import { gridTiler } from '../../tissue/tiler';
import type { TissueMask } from '../../tissue/tissue-mask';
import type { JobContext, JobUpdate } from '../analysis';
import { Gatherer } from '../gatherer';
import { justInTime, nearestFirst } from '../scheduling';
import { noTissue, openTerrain } from '../terrain';
import { type Attender, describePatches } from './attender';
import { chooseGrid } from './grid';
import { drawSketches } from './sketch';

/** A block also waits for the cache and for its preview, and no network worker may run dry meanwhile. */
const BLOCKS_IN_FLIGHT = 10;
/** Fewer are read before other workers could start. */
const LEAST_BLOCKS_TO_SHARE = 32;

/** Resumes by way of the feature cache, which also serves any other head on the same encoder. */
export async function* encodePatches(
  context: JobContext<BagCard>,
  attender: Attender,
): AsyncGenerator<JobUpdate> {
  const { input, model, plan, loadNetwork } = context;
  const encoder = pixelNetworkOf(model.card);
  if (!encoder)
    throw new FileError(
      'head' in model.card ? model.card.head.file : model.card.name,
      `it has no encoder, so it needs a file of features in place of ${input.name}.`,
    );
  const terrain = yield* openTerrain(context);
  const { slide } = terrain;
  const fingerprint = await slideFingerprint(terrain.stored, input);
  const grid = chooseGrid(model.card, encoder, plan);
  const patches = gridTiler(grid)(terrain);
  if (patches.length === 0)
    throw noTissue(
      terrain,
      ` to fill a patch of ${Math.round(encoder.patchSizePx * encoder.mpp)} µm`,
    );
  const blocks = nearestFirst(
    blocksOf(patches, countAcross(encoder), grid.overlap),
    context.focus,
    ({ bounds }) => bounds,
  );

  const network = await loadNetwork(encoder.file);
  const weights = await weightsFingerprint(model, encoder, plan.settings);
  const total = patches.length;
  let done = 0;
  yield { replace: [], progress: { done, total }, backend: network.backend() };

  const readers =
    blocks.length >= LEAST_BLOCKS_TO_SHARE ? context.startReaders?.(network) : undefined;
  const encodeElsewhere = await readers?.open<TissueMask, Block, Encoded>(terrain.mask);
  const encode = (block: Block): Promise<Encoded> =>
    blaming(
      encoder.file,
      () => encodeElsewhere?.(block) ?? encodeBlock(slide, encoder, network, block),
    );
  // The places of a map are cheap only side by side.
  const hasSketches = attender.hasPreview && encoder.contextPx === undefined;
  const sketched = hasSketches ? yield* drawSketches(patches, grid.overlap, encode, attender) : 0;

  let bag = new Float32Array();
  // The first block tells the width of the features.
  let checked: Promise<void> | undefined;
  const results = justInTime(
    blocks.values(),
    Math.max(BLOCKS_IN_FLIGHT, readers?.depth() ?? 0),
    async (block) => {
      const recipe = [
        weights,
        encoder,
        slide.mpp,
        plan.settings.backend,
        block.patches,
        ...(plan.frame ? [plan.frame] : []),
      ];
      const { features, damaged } = await cachedFeatures(fingerprint, recipe, () => encode(block));
      const width = features.length / block.rows.length;
      checked ??= attender.check?.(cornersOfPatches(patches), total, width, encoder.file);
      await checked;
      if (bag.length === 0) bag = new Float32Array(total * width);
      for (const [i, row] of block.rows.entries())
        bag.set(features.subarray(i * width, (i + 1) * width), row * width);
      // A first look, from the block alone. The whole bag has the last word below.
      const preview = attender.hasPreview
        ? await attender.attend(describePatches(features, block.patches), true)
        : null;
      return { damaged, append: preview?.replace };
    },
  );
  const gatherer = new Gatherer();
  for await (const [block, update] of results) {
    done += block.rows.length;
    const shown = Math.round(sketched + done * (1 - sketched / total));
    yield* gatherer.add({ ...update, progress: { done: shown, total } });
  }
  yield* gatherer.flush();
  yield { ...(await attender.attend(describePatches(bag, patches))), backend: network.backend() };
}
