import { EVIDENCE, PROBABILITY } from '../../mil/attention';
import type { ObjectClass } from '../../objects/slide-object';
import { classesOf } from '../../objects/table';
import {
  type ColorMapName,
  DEFAULT_STYLE,
  findRegions,
  type Layer,
  type LayerStyle,
} from '../../storage/work';
import { followLayerChange } from './selection';
import type { SlideDocument } from './slide-document';

/** Adds, replaces or, on null, removes a layer. Its selection lasts as long as its rows do. */
export function putLayer(doc: SlideDocument, id: string, layer: Layer | null): void {
  const hasChanged = doc.findLayer(id)?.table !== layer?.table;
  const { layers, comparedLayerId } = doc;
  // Layers that were made in the same millisecond keep their order.
  const byId = new Map(layers.map((each) => [each.id, each]));
  if (layer) byId.set(id, layer);
  else byId.delete(id);
  doc.update({
    layers: [...byId.values()].sort((a, b) => a.createdAt - b.createdAt),
    comparedLayerId: !layer && comparedLayerId === id ? null : comparedLayerId,
  });
  if (hasChanged) followLayerChange(doc, id, layer?.table);
}

export const addLayer = (doc: SlideDocument, layer: Layer): void => putLayer(doc, layer.id, layer);

export function updateLayer(doc: SlideDocument, id: string, change: Partial<Layer>): void {
  const layer = doc.findLayer(id);
  if (layer) putLayer(doc, id, { ...layer, ...change });
}

export function restyle(
  doc: SlideDocument,
  { id, style }: Layer,
  change: Partial<LayerStyle>,
): void {
  updateLayer(doc, id, { style: { ...style, ...change } });
}

export function showLayer(doc: SlideDocument, layer: Layer, visible: boolean): void {
  for (const each of [layer, findRegions(layer, doc.layers)])
    if (each) restyle(doc, each, { visible });
}

/** Each of these has a map of its own, which nothing else should inherit: it would read as that. */
const OWN_MAPS = new Map<string | null, ColorMapName>([
  [EVIDENCE, 'blue-red'],
  [PROBABILITY, 'heat'],
]);

export function colorBy(doc: SlideDocument, layer: Layer, measurement: string | null): void {
  const { colorBy: before, colorMap } = layer.style;
  const usual = OWN_MAPS.has(before) ? DEFAULT_STYLE.colorMap : colorMap;
  restyle(doc, layer, { colorBy: measurement, colorMap: OWN_MAPS.get(measurement) ?? usual });
}

export const toggleOverlays = (doc: SlideDocument): void =>
  doc.update({ overlaysHidden: !doc.overlaysHidden });

export const listClasses = ({ layers }: SlideDocument): ObjectClass[] =>
  classesOf(layers.flatMap(({ table }) => table));
