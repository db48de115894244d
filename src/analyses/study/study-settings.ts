import { type Cutoff, chooseThreshold, moveCutoff } from '../../nuclei/positivity';
import type { CohortSettings } from '../../storage/cohort-store';
import type { CountLayer } from '../nuclei/count';

function findCutoff({ run: { cutoff }, table }: CountLayer, threshold: number | undefined): Cutoff {
  const { ownThreshold = cutoff.threshold, ...rest } = cutoff;
  if (threshold !== undefined)
    return threshold === cutoff.threshold
      ? cutoff
      : { ...rest, threshold, isFixed: true, ownThreshold };
  if (cutoff.ownThreshold === undefined) return cutoff;
  return { ...rest, threshold: ownThreshold, isFixed: ownThreshold !== chooseThreshold(table) };
}

/** A count under its study's threshold and marker, or the same layer if it is so. Without that threshold it has its own back. */
export function followStudy(
  layer: CountLayer,
  { threshold, marker }: Pick<CohortSettings, 'threshold' | 'marker'>,
): CountLayer {
  const { table, run } = layer;
  const cutoff = findCutoff(layer, threshold);
  const named = marker?.trim() || run.marker;
  if (cutoff === run.cutoff && named === run.marker) return layer;
  return {
    ...layer,
    table: moveCutoff(table, run.cutoff, cutoff),
    run: { ...run, cutoff, marker: named },
  };
}
