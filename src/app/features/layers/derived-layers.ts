import { HEATMAP_STYLE } from '../../../analyses/bags/style';
import { nameLayer } from '../../../analyses/result';
import { ALL_PER_MM2 } from '../../../nuclei/density';
import { extract } from '../../../objects/edit';
import { query } from '../../../objects/query';
import { createLayer, type Layer } from '../../../storage/work';
import { inWorker } from '../../../workers/tasks';
import { getAppearance } from '../../document/appearance';
import { addGraphLayer } from '../../document/edges';
import { readLayerInstances } from '../../document/instances';
import { addLayer } from '../../document/layers';
import { withMpp } from '../../document/pixel-size';
import type { SlideDocument } from '../../document/slide-document';
import { whileBusy } from '../../page/notices';

export function addDensityMap(doc: SlideDocument, source: Layer): void {
  withMpp(doc, (mpp) =>
    whileBusy('Making a density map', async () => {
      const cells = extract(query(source.table, { filter: getAppearance(doc, source).counted }));
      const table = await doc.whileOpen(inWorker((api) => api.densityTable(cells, mpp)));
      const style = { ...HEATMAP_STYLE, colorBy: ALL_PER_MM2, colorMap: 'inferno' } as const;
      const layer = createLayer(nameLayer(`${source.name} density`, doc.layers), table, style);
      addLayer(doc, layer);
    }),
  );
}

export function addSlideGraph(doc: SlideDocument, layer: Layer): Promise<void> {
  return whileBusy('Building the graph', async () => {
    const instances = await readLayerInstances(doc, layer, true);
    const table = await doc.whileOpen(
      inWorker((api) => api.slideGraph(instances, layer.run?.mpp ?? null)),
    );
    if (doc.findLayer(layer.id)) addGraphLayer(doc, layer, table);
  });
}
