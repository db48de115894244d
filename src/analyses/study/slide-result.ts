import { countObjects, type ObjectTable } from '../../objects/table';
import type { SlideResult } from '../../storage/cohort-store';
import type { ResultLayer } from '../../storage/work';
import { findAnalysis } from '../registry';

/** A finished layer and its regions as a row of a study, for the page and the command line alike. */
export function describeResult(layer: ResultLayer, regions?: ObjectTable): SlideResult {
  const { run } = layer;
  return {
    ...findAnalysis(run.card).summarise?.(layer, regions),
    objects: countObjects(layer.table),
    caution: run.caution,
    weights: run.weights,
    damagedTiles: run.damaged.length,
  };
}
