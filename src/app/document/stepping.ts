/** N: through the regions that have no tick, and through the marks. */

import type { Layer } from '../../storage/work';
import { notify } from '../page/notices';
import { listMarks } from './marks';
import { findCurrent, keyRegion, listRegions, tickRegion, visitObject } from './regions';
import { clearSelection } from './selection';
import type { SlideDocument } from './slide-document';

/** Ticks off the selected region. Returns whether another was left to go to. */
function visitNextRegion(doc: SlideDocument, layer: Layer): boolean {
  const regions = listRegions(layer.table);
  const from = findCurrent(layer, doc.selection);
  if (from >= 0) tickRegion(doc, layer, regions[from], true);
  const ticked = new Set(doc.findLayer(layer.id)?.reviewed);
  const waiting = [...regions.keys()].filter((index) => !ticked.has(keyRegion(regions[index])));
  const next = waiting.find((index) => index > from) ?? waiting.at(0);
  if (next !== undefined) visitObject(doc, layer, regions[next]);
  return next !== undefined;
}

/** With `layerId`, only through that layer's regions. Marks have no ticks, and after the last comes the first. */
export function stepToNextRegion(doc: SlideDocument, layerId?: string): void {
  const { selection } = doc;
  const shown = doc.layers.filter(
    ({ regionsOf, style, table }) => regionsOf && style.visible && table.length > 0,
  );
  const layer = shown.find(({ id }) => id === (layerId ?? selection?.layerId)) ?? shown.at(-1);
  const marks = layerId
    ? []
    : listMarks(doc).filter((mark) => !mark.layer.regionsOf && mark.layer.style.visible);
  const from = marks.findIndex(({ ref }) => selection?.objects.get(ref.chunk)?.includes(ref.row));
  const isAmongMarks = from >= 0 && from < marks.length - 1;
  if (!isAmongMarks && layer && visitNextRegion(doc, layer)) return;
  const next = marks[from + 1] ?? marks[0];
  if (next) visitObject(doc, next.layer, next.ref);
  else if (layer) clearSelection(doc);
  if (layer && from < 0) notify('info', 'Every region is ticked off.');
}
