import { version } from '../../package.json';
import { reportEstimate } from '../mil/estimate';
import { describeCondition } from '../nn/model';
import type { Provenance } from '../objects/formats/overlay-format';
import type { Run } from '../storage/run';
import { findVerdict } from './heatmap/verdict';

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

/** What an exported file says about how it was made. */
export function describeProvenance(slideName: string | undefined, runs: Run[]): Provenance {
  return { version, notice: 'Research use only', slide: slideName, runs: runs.map(describeRun) };
}
