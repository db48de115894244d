import { ATTENTION_RAW, attentionColumns, patchTable, predictionOf } from '../mil/attention';
import { blocksOf, encodeBlock } from '../mil/encode';
import { sideFileOf } from '../nn/model';
import type { MilCard } from '../nn/model-card';
import { openSource } from '../slide/byte-source';
import { blaming } from '../slide/file-error';
import { cachedFeatures } from '../storage/feature-cache';
import { fingerprintOf } from '../storage/fingerprint';
import { gridTiler } from '../tissue/tiler';
import { type Job, noTissue } from './job';
import { nearestFirst, pipelined } from './scheduling';

const BLOCKS_IN_FLIGHT = 5;

/** Resumes by way of the feature cache: blocks that were encoded before come back at once. */
export const heatmapJob: Job<MilCard> = async function* (context) {
  const { slide, fingerprint, model, run, loadNetwork } = context;
  const { encoder, classes } = model.card;
  const overlap = run.settings.overlap ?? model.card.overlap;
  const minTissueShare = run.settings.minTissueShare ?? model.card.minTissueShare;
  const patches = gridTiler({
    sizePx: encoder.patchSizePx,
    scale: encoder,
    overlap,
    minTissueShare,
  })(context);
  if (patches.length === 0) {
    throw noTissue(
      context,
      ` to fill a patch of ${Math.round(encoder.patchSizePx * encoder.mpp)} µm`,
    );
  }
  const blocks = nearestFirst(
    blocksOf(patches, encoder, overlap),
    context.focus,
    ({ bounds }) => bounds,
  );

  const network = await loadNetwork(encoder.file);
  const head = await loadNetwork(model.card.head.file);
  const weights = await fingerprintOf(
    await openSource(model.files[sideFileOf(encoder.file)] ?? model.files[encoder.file]),
  );
  const total = patches.length;
  let done = 0;
  yield { replace: [], progress: { done, total }, backend: network.backend() };

  let bag = new Float32Array();
  const results = pipelined(blocks, BLOCKS_IN_FLIGHT, async (block) => {
    const recipe = [weights, encoder, slide.mpp, run.settings.backend, block.patches];
    const { features, damaged } = await cachedFeatures(fingerprint, recipe, () =>
      encodeBlock(slide, encoder, network, block),
    );
    const width = features.length / block.rows.length;
    if (bag.length === 0) bag = new Float32Array(total * width);
    for (const [i, row] of block.rows.entries())
      bag.set(features.subarray(i * width, (i + 1) * width), row * width);
    // A first look, from the block alone. The whole bag has the last word below.
    const outputs = await head.run([{ data: features, dims: [block.rows.length, width] }]);
    return { damaged, attention: attentionColumns(outputs)[ATTENTION_RAW] };
  });
  for await (const [block, { attention, damaged }] of results) {
    done += block.rows.length;
    yield {
      append: patchTable(block.patches, { [ATTENTION_RAW]: attention }),
      damaged,
      progress: { done, total },
    };
  }

  const outputs = await head.run([{ data: bag, dims: [total, bag.length / total] }]);
  yield await blaming(model.card.head.file, async () => ({
    replace: patchTable(patches, attentionColumns(outputs)),
    prediction: predictionOf(outputs.logits.data, classes),
    backend: network.backend(),
  }));
};
