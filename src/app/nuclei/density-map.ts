import { HEATMAP_STYLE } from '../../analyses/bags/style';
import { ALL_PER_MM2 } from '../../nuclei/density';
import { extract } from '../../objects/edit';
import { query } from '../../objects/query';
import type { Layer } from '../../storage/work';
import { createLayer } from '../../storage/work';
import { inWorker } from '../../workers/tasks';
import { getAppearance } from '../layers/appearance';
import { addLayer, nameNewLayer } from '../layers/store';
import { whileBusy } from '../notices/store';
import { withMpp } from '../session/pixel-size';
import { onThisSlide } from '../session/store';

export function addDensityMap(source: Layer): void {
  withMpp((mpp) =>
    whileBusy('Making a density map', async () => {
      const cells = extract(query(source.table, { filter: getAppearance(source).counted }));
      const table = await onThisSlide(inWorker((api) => api.densityTable(cells, mpp)));
      const style = { ...HEATMAP_STYLE, colorBy: ALL_PER_MM2, colorMap: 'inferno' } as const;
      const layer = createLayer(nameNewLayer(`${source.name} density`), table, style);
      addLayer(layer);
    }),
  );
}
