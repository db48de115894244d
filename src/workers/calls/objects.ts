import { describeCells, readFileInstances } from '../../analyses/bags/instances';
import { slideGraph } from '../../analyses/heatmap/slide-graph';
import { connect } from '../../graphs/connect';
import { edgeTable, naturalEdges } from '../../graphs/edge-table';
import type { EdgeRule } from '../../nn/model-card';
import { densityTable } from '../../nuclei/density';
import type { Positions } from '../../objects/positions';
import type { ObjectTable } from '../../objects/table';
import type { FileRef } from '../../slide/file-ref';
import { moving } from './moving';

/** What is derived from a table of objects. */
export const objectTasks = {
  densityTable,
  slideGraph,
  buildFileGraph: async (file: FileRef, mpp: number | null): Promise<ObjectTable> =>
    slideGraph(await readFileInstances(file, mpp), mpp),
  describeCells,

  edges(
    positions: Positions,
    arePatches: boolean,
    mpp: number | null,
    rule?: EdgeRule,
  ): ObjectTable {
    const edges = rule ? connect(positions, rule, mpp) : naturalEdges(positions, arePatches, mpp);
    const table = edgeTable(positions, edges);
    return moving(table, table);
  },
};
