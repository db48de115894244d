import { edgeTable, nodeTable } from '../../graphs/edge-table';
import { edgesFor, withGraph } from '../../mil/bag';
import { withComponents } from '../../mil/features/components';
import type { ObjectTable } from '../../objects/table';
import type { Instances } from '../bags/attender';
import { nodeCentres } from './heads';

/** SlideGraph's edges and nodes, the nodes coloured by their principal components. */
export function slideGraph(instances: Instances, mpp: number | null): ObjectTable {
  const nodes = withGraph(instances.bag, { kind: 'slidegraph' }, mpp);
  const centres = nodeCentres(instances, nodes);
  return [
    ...edgeTable(centres, edgesFor(nodes, 'a graph')),
    ...withComponents(nodeTable(centres), nodes.features),
  ];
}
