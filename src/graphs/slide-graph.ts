/**
 * Lu et al. 2022, "SlideGraph+": neighbouring patches that look alike become one node. It gives
 * TIAToolbox's nodes and edges in linear memory. The nodes come in another order, and four on one
 * circle may be joined by the other diagonal. As in its example, constant features are kept.
 */

import type { Tensor } from '../nn/network';
import { distance } from '../objects/geometry';
import { type Positions, pointAt } from '../objects/positions';
import { averageLinkage, type Dissimilarities } from './average-linkage';
import { delaunayEdges } from './delaunay';
import type { Edges } from './graph';
import { radiusEdges } from './radius';

/** TIAToolbox's defaults. Its distances are pixels of this size. */
export const SLIDE_GRAPH_MPP = 0.25;
const PER_PX = 3e-3;
const PER_FEATURE = 1e-3;
const SEARCH_PX = 2000;
const CUT_HEIGHT = 0.8;
const LONGEST_EDGE_PX = 4000;

export interface SlideGraph {
  features: Tensor;
  positions: Positions;
  edges: Edges;
  /** The node that each patch belongs to. */
  nodeOf: Uint32Array;
}

/** Halves go to the even number, as in NumPy. */
const roundEven = (value: number): number =>
  Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);

export function distanceBetweenRows(
  { data, dims: [, width] }: Tensor,
  a: number,
  b: number,
): number {
  let squares = 0;
  for (let at = 0; at < width; at++) squares += (data[a * width + at] - data[b * width + at]) ** 2;
  return Math.sqrt(squares);
}

function dissimilaritiesOf(points: Positions, features: Tensor): Dissimilarities {
  const links: Dissimilarities = Array.from({ length: features.dims[0] }, () => new Map());
  const near = radiusEdges(points, SEARCH_PX);
  for (let at = 0; at < near.length; at += 2) {
    const [a, b] = [near[at], near[at + 1]];
    const gap = distance(pointAt(points, a), pointAt(points, b));
    if (gap === SEARCH_PX) continue;
    const value =
      1 - Math.exp(-PER_FEATURE * distanceBetweenRows(features, a, b)) * Math.exp(-PER_PX * gap);
    links[a].set(b, value);
    links[b].set(a, value);
  }
  return links;
}

/** `positions` go in and come out in pixels of `mpp`. */
export function buildSlideGraph(
  positions: Positions,
  features: Tensor,
  mpp = SLIDE_GRAPH_MPP,
): SlideGraph {
  const points = positions.map((at) => (at * mpp) / SLIDE_GRAPH_MPP);
  const [count, width] = features.dims;
  const groups = averageLinkage(dissimilaritiesOf(points, features), CUT_HEIGHT);
  const meansOf = (values: Float32Array | Float64Array, step: number): Float64Array =>
    new Float64Array(groups.length * step).map((_, at) => {
      const group = groups[Math.floor(at / step)];
      return group.reduce((sum, row) => sum + values[row * step + (at % step)], 0) / group.length;
    });
  const centres = meansOf(points, 2).map(roundEven);
  const nodeOf = new Uint32Array(count);
  for (const [node, group] of groups.entries()) for (const row of group) nodeOf[row] = node;
  return {
    features: {
      data: Float32Array.from(meansOf(features.data, width)),
      dims: [groups.length, width],
    },
    positions: centres.map((at) => (at * SLIDE_GRAPH_MPP) / mpp),
    edges: delaunayEdges(centres, LONGEST_EDGE_PX),
    nodeOf,
  };
}
