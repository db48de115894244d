import { connect } from '../graphs/connect';
import { MAX_CELL_GAP_UM } from '../graphs/edge-table';
import type { Edges } from '../graphs/graph';
import { latticeEdges } from '../graphs/lattice';
import { neighboursOf } from '../graphs/neighbours';
import { buildSlideGraph } from '../graphs/slide-graph';
import type { Value } from '../nn/graph/graph';
import type { GraphRule, MilCard } from '../nn/model-card';
import { rowsOf, stackRows, type Tensor } from '../nn/network';
import { indexPositions, type Positions, pointAt, spacingOf } from '../objects/positions';
import { boxAround, type Point } from '../slide/box';
import { normalisedAdjacency } from './adjacency';
import type { Architecture, BagInGraph } from './architectures/architecture';
import { spreadOver } from './layers/sm';

export interface Bag {
  /** [N, D] */
  features: Tensor;
  /** Null if it is not known where the instances lie. */
  positions: Positions | null;
  /** The lattice, unless given. */
  edges?: Edges;
  /** For cells: the number of each one's class, or -1. */
  types?: Int32Array;
}

/** Each instance's place in whole patches, counted from the least. */
export function cellsOf(positions: Positions): Point[] {
  const spacing = spacingOf(positions) ?? 1;
  const points = Array.from({ length: positions.length / 2 }, (_, row) => pointAt(positions, row));
  const { x: left, y: top } = boxAround(points);
  return points.map(([x, y]) => [
    Math.floor((x - left) / spacing + 1e-3),
    Math.floor((y - top) / spacing + 1e-3),
  ]);
}

export function positionsFor({ positions }: Bag, user: string): Positions {
  if (positions) return positions;
  throw new Error(
    `${user} needs to know where the patches lie, and these features have no coordinates.`,
  );
}

export const edgesFor = (bag: Bag, user: string): Edges =>
  bag.edges ?? latticeEdges(positionsFor(bag, user));

/** The bag with the graph that `rule` asks for, unless it came with its own. SlideGraph's has fewer nodes. */
export function withGraph(
  bag: Bag,
  rule: GraphRule | undefined,
  mpp: number | null,
): Bag & { nodeOf?: Uint32Array } {
  if (!rule || bag.edges) return bag;
  const positions = positionsFor(bag, 'a graph');
  if (rule.kind === 'slidegraph') return buildSlideGraph(positions, bag.features, mpp ?? undefined);
  return { ...bag, edges: connect(positions, rule, mpp) };
}

export function bagInGraph(features: Value, bag: Bag, name: string): BagInGraph {
  const { graph } = features;
  return {
    features,
    spread(edgeWeights) {
      const likeness = edgeWeights === 'distance' ? bag.features : null;
      return spreadOver(graph, normalisedAdjacency(positionsFor(bag, name), likeness, bag.edges));
    },
    cells: () => cellsOf(positionsFor(bag, name)),
    neighbours: () => neighboursOf(features.size(0), edgesFor(bag, name)),
    types() {
      if (bag.types) return bag.types;
      throw new Error(`${name} needs the type of each cell, and these features give none.`);
    },
  };
}

/** Some of a bag's instances, with the edges among them. */
export function takeInstances({ features, positions, edges, types }: Bag, rows: number[]): Bag {
  const all = rowsOf(features);
  const placeOf = new Int32Array(all.length).fill(-1);
  for (const [place, row] of rows.entries()) placeOf[row] = place;
  return {
    features: stackRows(rows.map((row) => all[row])),
    positions: positions && Float64Array.from(rows.flatMap((row) => pointAt(positions, row))),
    edges: edges
      ?.filter((node, at) => placeOf[node] >= 0 && placeOf[edges[at ^ 1]] >= 0)
      .map((node) => placeOf[node]),
    types: types && Int32Array.from(rows, (row) => types[row]),
  };
}

/** The instances nearest one, in the order of the bag. */
export function rowsAround(positions: Positions, row: number, count: number): number[] {
  return indexPositions(positions)
    .neighbors(...pointAt(positions, row), count)
    .sort((a, b) => a - b);
}

/** Cells get Delaunay's graph unless the card says otherwise, and patches the lattice. */
export function graphRuleOf(
  card: Pick<MilCard, 'graph' | 'cells'>,
  architecture?: Architecture,
): GraphRule | undefined {
  const areCells = card.cells && !card.cells.patchSizeUm;
  const rule: GraphRule | undefined =
    card.graph ??
    (areCells ? { kind: 'delaunay', longestUm: MAX_CELL_GAP_UM } : architecture?.graph);
  // A model that ignores edges must not fail for want of them. SlideGraph's rule changes the nodes too.
  return architecture?.scoresAlone && rule?.kind !== 'slidegraph' ? undefined : rule;
}

/** Features that another tool has extracted. Positions are the patches' top left corners at level 0. */
export interface FeatureFile extends Bag {
  /** A patch's side in level-0 pixels, if the file says. */
  footprintPx?: number;
  /** Set if positions and footprint are in µm, for want of a pixel size. */
  isInUm?: boolean;
  /** The name of what made them, if the file says. */
  encoder?: string;
  /** How many of the slide's tiles could not be decoded, where the features were made here. */
  damagedTiles?: number;
  /** What torchmil's folders say of the bag, and of each instance. */
  label?: number;
  instanceLabels?: Float32Array;
  /** Set if the rows are the slices of a scan, in order. */
  isStack?: boolean;
}
