/** TIAToolbox's graph JSON: `x`, `edge_index` with both directions, and `coordinates` at 0.25 µm/px. */

import { undirected } from '../../graphs/graph';
import { neighboursOf } from '../../graphs/neighbours';
import { SLIDE_GRAPH_MPP, type SlideGraph } from '../../graphs/slide-graph';
import { rowsOf, stackRows } from '../../nn/network';
import { readJson } from '../../objects/formats/text-stream';
import * as z from '../../slide/zod';
import type { FeatureFile } from '../bag';

const graphJson = z.object({
  x: z.array(z.array(z.number())),
  edge_index: z.tuple([z.array(z.int().min(0)), z.array(z.int().min(0))]),
  coordinates: z.array(z.tuple([z.number(), z.number()])),
});

export const isGraphJson = (text: string): boolean =>
  /^\s*\{\s*"(x|edge_index|coordinates)"\s*:\s*\[\s*\[/.test(text) && !text.includes('"type"');

export async function readGraphJson(file: Blob): Promise<FeatureFile> {
  const parsed = graphJson.safeParse(await readJson(file));
  if (!parsed.success)
    throw new Error(`its graph is damaged (at ${parsed.error.issues[0].path.join('.')}).`);
  const {
    x,
    edge_index: [from, to],
    coordinates,
  } = parsed.data;
  if (x.some((row) => row.length !== x[0].length))
    throw new Error('its nodes differ in their number of features.');
  const pairs = from.flatMap((node, at) => [node, to[at]]);
  if (from.length !== to.length || pairs.some((node) => node >= x.length))
    throw new Error(`its edges do not all join two of its ${x.length} nodes.`);
  return {
    features: stackRows(x),
    positions: Float64Array.from(coordinates.flat()),
    edges: undirected(pairs, x.length),
  };
}

export function writeGraphJson(
  { features, positions, edges }: Omit<SlideGraph, 'nodeOf'>,
  mpp: number | null,
): Blob {
  const { nodes, slots, filled } = neighboursOf(features.dims[0], edges);
  const targets = [...filled].map((end, node) => [
    ...nodes.slice(node * slots + 1, node * slots + end).sort(),
  ]);
  const scale = (mpp ?? SLIDE_GRAPH_MPP) / SLIDE_GRAPH_MPP;
  const json: z.infer<typeof graphJson> = {
    x: rowsOf(features).map((row) => [...row]),
    edge_index: [targets.flatMap((row, node) => row.map(() => node)), targets.flat()],
    coordinates: targets.map((_, node) => [
      Math.round(positions[2 * node] * scale),
      Math.round(positions[2 * node + 1] * scale),
    ]),
  };
  return new Blob([JSON.stringify(json)]);
}
