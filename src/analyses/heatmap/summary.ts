import { sum } from 'd3-array';
import { reportEstimate } from '../../mil/estimate';
import type { Provenance } from '../../objects/formats/overlay-format';
import { areaOf } from '../../objects/geometry';
import { type ObjectTable, objectsOf } from '../../objects/table';
import type { SlideResult, Summary } from '../../storage/cohort-store';
import { type HeatmapRun, isOfFinding } from './findings';
import { DOUBTS, findDoubt, findVerdict, writeHeadline } from './verdict';

export const describeAnswer = (run: HeatmapRun): Provenance => ({
  prediction: run.prediction,
  ...reportEstimate(run.estimate),
  verdict: findVerdict(run),
  confidence: run.confidence,
});

/** The answer is the model's own, whichever fold is shown. */
export function summariseHeatmap(run: HeatmapRun, regions?: ObjectTable): SlideResult {
  const { prediction, estimate, sources, confidence, novelty, regionCount, mpp } = run;
  const doubt = findDoubt(run);
  const outlined = regionCount === undefined ? undefined : regions;
  const found =
    outlined && [...objectsOf(outlined)].filter((region) => isOfFinding(run, region.class));
  const values: Summary['values'] = {};
  if (found && mpp !== null) {
    const areaPx = sum(found, (region) => areaOf(region.geometry));
    values.area_mm2 = doubt ? null : Number(((areaPx * mpp ** 2) / 1e6).toFixed(4));
  }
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
