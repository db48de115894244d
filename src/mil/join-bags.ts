import { extent } from 'd3-array';
import { rowsOf, stackRows } from '../nn/network';
import { spacingOf } from '../objects/positions';
import type { Bag } from './bag';

/** In patches, so that no two slides' patches are neighbours. */
const GAP = 3;

function layInRow(all: Float64Array[]): Float64Array {
  let right = 0;
  const moved = all.flatMap((positions) => {
    const [least = 0, most = 0] = extent(positions.filter((_, at) => at % 2 === 0));
    const shift = right - least;
    right = most + shift + GAP * (spacingOf(positions) ?? 1);
    return Array.from(positions, (value, at) => (at % 2 === 0 ? value + shift : value));
  });
  return Float64Array.from(moved);
}

/** One bag of several slides, which lie side by side in it. What any of them lacks, it lacks. */
export function joinBags(bags: Bag[]): Bag {
  if (bags.length === 1) return bags[0];
  let nodes = 0;
  const edges = bags.flatMap((bag) => {
    const first = nodes;
    nodes += bag.features.dims[0];
    return Array.from(bag.edges ?? [], (node) => node + first);
  });
  const positions = bags.map((bag) => bag.positions).filter((each) => each !== null);
  return {
    features: stackRows(bags.flatMap(({ features }) => rowsOf(features))),
    positions: positions.length === bags.length ? layInRow(positions) : null,
    edges: bags.every((bag) => bag.edges) ? Uint32Array.from(edges) : undefined,
    types: bags.every(({ types }) => types)
      ? Int32Array.from(bags.flatMap(({ types = [] }) => [...types]))
      : undefined,
  };
}
