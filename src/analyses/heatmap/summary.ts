import { sum } from 'd3-array';
import { reportEstimate } from '../../mil/estimate';
import type { Provenance } from '../../objects/formats/overlay-format';
import { areaOf } from '../../objects/geometry';
import { type ObjectTable, objectsOf } from '../../objects/table';
import type { SlideResult, Summary } from '../../storage/cohort-store';
import type { Run } from '../../storage/run';
import { type HeatmapRun, isOfFinding } from './findings';
import { DOUBTS, findDoubt, findVerdict, writeHeadline } from './verdict';

export const describeAnswer = (run: HeatmapRun): Provenance => ({
  prediction: run.prediction,
  ...reportEstimate(run.estimate),
  verdict: findVerdict(run),
  confidence: run.confidence,
});

/** In square pixels, of each region that is part of the finding. */
export const measureFinding = (
  run: Run | undefined,
  regions: ObjectTable,
  outlinedAs?: string,
): number[] =>
  [...objectsOf(regions)]
    .filter((region) => isOfFinding(run, region.class, outlinedAs))
    .map(({ geometry }) => areaOf(geometry));

/** The answer is the model's own, whichever fold is shown. */
export function summariseHeatmap(run: HeatmapRun, regions?: ObjectTable): SlideResult {
  const { prediction, estimate, sources, confidence, novelty, regionCount, mpp } = run;
  const doubt = findDoubt(run);
  const outlined = regionCount === undefined ? undefined : regions;
  const found = outlined && measureFinding(run, outlined);
  const values: Summary['values'] = {};
  if (found && mpp !== null)
    values.area_mm2 = doubt ? null : Number(((sum(found) * mpp ** 2) / 1e6).toFixed(4));
  return {
    prediction: sources?.[0].prediction ?? prediction,
    estimate: sources?.[0].estimate ?? estimate,
    sources,
    confidence,
    novelty,
    regionCount,
    headline: writeHeadline(run, found?.length),
    summary: { values, warnings: doubt ? [DOUBTS[doubt]] : [] },
  };
}
