import { isConfident, pooledTiles } from '../../cohort/biscuit';
import type { Bag } from '../../mil/bag';
import { noveltyOf } from '../../mil/familiarity';
import type { Head } from '../../mil/head';
import { sampleUncertainty } from '../../mil/uncertainty';
import { readSafetensors } from '../../nn/checkpoints/safetensors';
import { Runner } from '../../nn/graph/runner';
import type { Model } from '../../nn/model';
import type { MilCard } from '../../nn/model-card';
import { readBytes } from '../../slide/byte-source';
import { blaming } from '../../slide/file-error';
import type { HeatmapFindings } from './findings';

/** How far a prediction can be trusted, for a model whose card gives the means to tell. */
export async function judgeTrust(
  { card, files }: Model<MilCard>,
  head: Head | null,
  bag: Bag,
): Promise<Pick<HeatmapFindings, 'confidence' | 'novelty'> & { instances?: Float32Array }> {
  const { familiarity, uncertainty } = card;
  const novelty = familiarity
    ? await blaming(familiarity, async () =>
        noveltyOf(readSafetensors(await readBytes(files[familiarity])), bag.features),
      )
    : undefined;
  if (!head || !uncertainty) return { novelty };
  const runner = new Runner((await import('../../nn/runtime')).openGraph);
  const { instances, slide, probability, tiles } = await sampleUncertainty(
    runner,
    head,
    bag,
    uncertainty.dropout,
  ).finally(() => runner.close());
  const { thresholds } = uncertainty;
  const pooled = thresholds && pooledTiles(tiles, thresholds.tileUncertainty);
  // What was validated is the call of the confident tiles, so the one that is shown must agree with it.
  const isHigh =
    thresholds &&
    pooled !== undefined &&
    isConfident(pooled, thresholds) &&
    pooled.prediction >= thresholds.slidePrediction === probability >= 0.5;
  return { novelty, instances, confidence: { deviation: slide, isHigh } };
}
