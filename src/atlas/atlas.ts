import { range } from 'd3-array';
import type { Tensor } from '../nn/network';
import type { Box } from '../slide/box';
import { compareNames } from '../slide/names';
import type { FittedMap } from './umap';

/** Patches or cells of one slide or many, each with a place on a map. */
export interface Atlas {
  slides: string[];
  /** Of the slides, unless the points came from a file. */
  fingerprints?: string[];
  /** Of all the slides' patches or cells, if the points are only a sample of them. */
  sampledFrom?: number;
  /** For each point: the number of its slide, and its box there. */
  slideOf: Uint32Array;
  boxes: Box[];
  /** [N, 2] or [N, 3] */
  coordinates: Tensor;
  /** Absent if the coordinates came from a file. */
  features?: Tensor;
  map?: FittedMap;
}

/** Something to colour the points by: a number for each, which with `names` is a class, or NaN. */
export interface AtlasColumn {
  values: Float32Array;
  names?: string[];
}

export function categories(
  count: number,
  nameAt: (point: number) => string | undefined,
): AtlasColumn {
  const all = range(count).map(nameAt);
  const names = [...new Set(all)].filter((name) => name !== undefined).sort(compareNames);
  const codes = new Map(names.map((name, code) => [name, code]));
  return {
    names,
    values: Float32Array.from(all, (name) =>
      name === undefined ? Number.NaN : (codes.get(name) as number),
    ),
  };
}
