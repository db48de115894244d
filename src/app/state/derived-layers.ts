import { inWorker } from '../../jobs/tasks';
import { ATTENTION_RAW, probabilityColumn, sourceColumn } from '../../mil/attention';
import type { QualityCard } from '../../nn/model-card';
import { ALL_PER_MM2 } from '../../nuclei/density';
import { extract } from '../../objects/edit';
import { query } from '../../objects/query';
import type { ObjectTable } from '../../objects/table';
import { columnNames } from '../../objects/table';
import type { Layer, LayerStyle } from '../../storage/work';
import { createLayer } from '../../storage/work';
import { appearanceOf } from './appearance';
import { HEATMAP_STYLE, layerName } from './layer-defaults';
import { findLayer, putLayer } from './layers';
import { whileBusy } from './notices';
import { withMpp } from './pixel-size';
import { onThisSlide } from './store';

/** Hidden, and beneath the layer that it belongs to. */
export function addConfidenceMap(
  { id, name }: Pick<Layer, 'id' | 'name'>,
  card: QualityCard,
  table: ObjectTable,
): void {
  const style = { ...HEATMAP_STYLE, colorBy: probabilityColumn(card.usable[0]), visible: false };
  const map = createLayer(layerName(`${name} confidence`), table, style);
  putLayer(map.id, { ...map, createdAt: (findLayer(id)?.createdAt ?? map.createdAt) - 1 });
}

export function addGraphLayer(source: Pick<Layer, 'id' | 'name'>, table: ObjectTable): void {
  const measured = columnNames(table, 'measurements');
  const colorBy =
    [sourceColumn('graph'), ATTENTION_RAW].find((name) => measured.includes(name)) ?? null;
  const style: Partial<LayerStyle> = { colorBy, colorMap: 'inferno', opacity: 0.85 };
  const layer = {
    ...createLayer(layerName(`${source.name} graph`), table, style),
    graphOf: source.id,
  };
  putLayer(layer.id, layer);
}

export function addDensityMap(source: Layer): void {
  withMpp((mpp) =>
    whileBusy('Making a density map', async () => {
      const cells = extract(query(source.table, { filter: appearanceOf(source, mpp).counted }));
      const table = await onThisSlide(inWorker((api) => api.densityTable(cells, mpp)));
      const style = { ...HEATMAP_STYLE, colorBy: ALL_PER_MM2, colorMap: 'inferno' } as const;
      const layer = createLayer(layerName(`${source.name} density`), table, style);
      putLayer(layer.id, layer);
    }),
  );
}
