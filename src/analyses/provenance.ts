import { version } from '../../package.json';
import { reportEstimate } from '../mil/estimate';
import { describeCondition, isTaught, titleOf } from '../nn/model';
import type { Provenance } from '../objects/formats/overlay-format';
import type { Run } from '../storage/run';
import type { Layer } from '../storage/work';
import { findVerdict } from './heatmap/verdict';
import { summariseNuclei, USUAL_MARKER } from './nuclei/count';

function describeRun(run: Run): Provenance {
  return {
    model: run.card.name,
    source: run.card.source,
    weights: run.weights,
    features: run.features?.fileName,
    normalisation: run.normalisation,
    attention: run.isAttribution ? 'gradient attribution' : run.source,
    mpp: run.mpp ?? undefined,
    mask: run.settings.mask,
    maskSteps: run.settings.maskSteps,
    fast: run.settings.isFast,
    backend: run.backend,
    prediction: run.prediction,
    ...reportEstimate(run.estimate),
    condition: describeCondition(run.card),
    verdict: findVerdict(run),
    confidence: run.confidence,
    novelty: run.novelty,
    stain: run.stain,
    dabThreshold: run.cutoff?.threshold,
    taughtByMarks: run.lesson?.marks.length,
    isComplete: run.isComplete,
    damagedTiles: run.damaged.length,
  };
}

/** What an exported file says about how it was made, and what was counted in those of `layers` that have an index. */
export function describeProvenance(
  slideName: string | undefined,
  runs: Run[],
  layers: Layer[] = [],
): Provenance {
  function describe(run: Run): Provenance {
    const layer = run.cutoff && layers.find((each) => each.run === run);
    const summary = layer && summariseNuclei({ ...layer, run });
    return { ...describeRun(run), count: summary?.values, warnings: summary?.warnings };
  }
  return { version, notice: 'Research use only', slide: slideName, runs: runs.map(describe) };
}

/** What a result goes by: an immunostain by its marker, and any other by its model. */
export const titleOfRun = (run: Run): string =>
  run.cutoff
    ? `${run.marker ?? USUAL_MARKER} count`
    : run.tellsTumour && !isTaught(run.card)
      ? 'Immunostained nuclei'
      : titleOf(run.card);
