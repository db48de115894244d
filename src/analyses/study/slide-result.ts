import { countObjects, type ObjectTable } from '../../objects/table';
import type { SlideResult } from '../../storage/cohort-store';
import type { ResultLayer } from '../../storage/work';
import { writeHeadline } from '../heatmap/verdict';
import { findAnalysis } from '../registry';

/** A finished layer and its regions as a row of a study, for the page and the command line alike. */
export function describeResult(layer: ResultLayer, regions?: ObjectTable): SlideResult {
  const { run } = layer;
  const { prediction, estimate, caution, sources, confidence, novelty, regionCount } = run;
  return {
    prediction: sources?.[0].prediction ?? prediction,
    estimate: sources?.[0].estimate ?? estimate,
    caution,
    sources,
    confidence,
    novelty,
    regionCount,
    headline: writeHeadline(
      run,
      regionCount === undefined || !regions ? regionCount : countObjects(regions),
    ),
    objects: countObjects(layer.table),
    summary: findAnalysis(run.card).summarise?.(layer, regions),
    weights: run.weights,
    damagedTiles: run.damaged.length,
  };
}
