import { valueAt } from '../../objects/chunk';
import { pick } from '../../objects/query';
import type { Point } from '../../slide/box';
import type { Layer } from '../../storage/work';
import { getQualityCard } from './quality';

/** The artefacts that the latest quality check has found at these places, one for each place that has any. */
export function artefactsAt(layers: Layer[], places: Point[]): string[] {
  const layer = layers.findLast(({ run }) => run?.isComplete && getQualityCard(run));
  const usable = getQualityCard(layer?.run)?.usable ?? [];
  return places.flatMap((place) => {
    const hit = layer && pick(layer.table, place, 0);
    const name = hit && valueAt(hit.chunk.classes, hit.row)?.name;
    return name && !usable.includes(name) ? name : [];
  });
}
