import { useMemo } from 'react';
import { type Count, type CountLayer, countCells } from '../../../analyses/nuclei/count';
import { valueAt } from '../../../objects/chunk';
import { onlyObject } from '../../document/selection';
import { useDocument } from '../../widgets/use-document';
import { findDrawnHotSpot, HOT_SPOT } from './immunostain';

export interface Counts {
  whole: Count;
  hotSpot?: Count;
  /** Of the selected area, which may be the hot spot. */
  selected?: Count;
}

/** For the panel and the report alike. */
export function useCounts(layer: CountLayer): Counts {
  const doc = useDocument();
  const { region } = doc;
  const only = onlyObject(doc.selection?.objects);
  const isHotSpot = Boolean(only && valueAt(only.chunk.texts.get('name'), only.row) === HOT_SPOT);
  const drawings = doc.layers.find(({ isDrawing }) => isDrawing);
  const whole = useMemo(() => countCells(layer), [layer]);
  const hotSpot = useMemo(() => {
    const place = findDrawnHotSpot(drawings);
    return place && countCells(layer, { ...place, mayOverhang: true });
  }, [layer, drawings]);
  const selected = useMemo(
    () => (region && !isHotSpot ? countCells(layer, { region, name: 'the selection' }) : undefined),
    [layer, region, isHotSpot],
  );
  return { whole, hotSpot, selected: isHotSpot ? hotSpot : selected };
}
