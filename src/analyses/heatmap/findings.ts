import { estimateSchema } from '../../mil/estimate';
import { NORMALISATION_NAMES } from '../../mil/normalisations';
import { findingOfCard } from '../../nn/model';
import type { ObjectClass } from '../../objects/slide-object';
import { z } from '../../slide/zod';
import type { Run } from '../../storage/run';
import type { Layer } from '../../storage/work';

const prediction = z.record(z.string(), z.number());
const source = z.object({
  name: z.string(),
  isWeights: z.boolean().optional(),
  prediction: prediction.optional(),
  estimate: estimateSchema.optional(),
});

export const heatmapFindings = z
  .object({
    prediction,
    /** In place of a prediction, from a model of survival or of a value. */
    estimate: estimateSchema,
    /** How `attention_weight` was made from the raw scores. */
    normalisation: z.enum(NORMALISATION_NAMES),
    /** The classes, heads, folds and graph modes whose attention was kept, and the one that is shown. */
    sources: z.array(source),
    source: z.string(),
    /** Set if the model has no attention, and gradient times input stands in for it. */
    isAttribution: z.boolean(),
    /** The probability's deviation under dropout and, if the model has thresholds, BISCUIT's verdict. */
    confidence: z.object({ deviation: z.number(), isHigh: z.boolean().optional() }),
    /** Above 1, the features are unlike the model's training data. */
    novelty: z.number(),
    /** How many regions reach the threshold on the model's card. */
    regionCount: z.int().min(0),
  })
  .partial();

export type HeatmapFindings = z.infer<typeof heatmapFindings>;
export type HeatmapRun = Run & HeatmapFindings;
export type HeatmapLayer = Layer & { run?: HeatmapRun };

export const hasAnswer = (run: HeatmapRun | undefined): boolean =>
  Boolean(run?.prediction ?? run?.estimate);

const MALIGNANT =
  /tumou?r|cancer|malign|[ck]ar[cz]inom|sar[ck]om|lymphom|melanom|metasta|neoplas|invasi|gleason|\b([dl]cis|i[dl]c|scc)\b/i;
const DENIED = /^(no|non|not)\b|benign|-free\b/i;

/** A region that the user has classed as something else, such as Benign, is no part of the finding. */
export function isOfFinding(
  run: Run | undefined,
  own: ObjectClass | undefined,
  outlinedAs?: string,
): boolean {
  const names = [outlinedAs, run && findingOfCard(run.card)?.name, run?.lesson?.classes[0].name];
  return (
    own !== undefined &&
    (names.includes(own.name) || (MALIGNANT.test(own.name) && !DENIED.test(own.name)))
  );
}
