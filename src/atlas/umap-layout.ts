/** The two halves of UMAP (McInnes, Healy and Melville 2018): a fuzzy graph of neighbours, and its layout. */

import { greatest, max, range, sum } from 'd3-array';
import { randomLcg } from 'd3-random';
import type { Tensor } from '../nn/network';
import type { NearestRows } from './nearest-rows';

export interface FuzzyEdges {
  from: number[];
  to: number[];
  weights: number[];
}

/** Each row's weights fall off so that they add up to log₂ k. A row that is among its own neighbours is no edge. */
export function fuzzyEdges({ k, rows, distances }: NearestRows, isOwnSet: boolean): FuzzyEdges {
  const edges: FuzzyEdges = { from: [], to: [], weights: [] };
  for (let row = 0; row < rows.length / k; row++) {
    const places = range(row * k, (row + 1) * k).filter((at) => !isOwnSet || rows[at] !== row);
    const nearest = isOwnSet ? (places.map((at) => distances[at]).find((gap) => gap > 0) ?? 0) : 0;
    const weightAt = (at: number, width: number): number =>
      Math.exp(-Math.max(distances[at] - nearest, 0) / width);
    let [low, high] = [1e-9, 10 * distances[(row + 1) * k - 1] + 1e-6];
    for (let step = 0; step < 24; step++) {
      const middle = (low + high) / 2;
      if (sum(places, (at) => weightAt(at, middle)) > Math.log2(k)) high = middle;
      else low = middle;
    }
    for (const at of places) {
      edges.from.push(row);
      edges.to.push(rows[at]);
      edges.weights.push(weightAt(at, high));
    }
  }
  return edges;
}

/** Both ways, each with the chance that either direction holds. */
export function symmetrised({ from, to, weights }: FuzzyEdges, count: number): FuzzyEdges {
  const joined = new Map<number, number>();
  for (const [at, weight] of weights.entries())
    for (const key of [from[at] * count + to[at], to[at] * count + from[at]])
      joined.set(key, 1 - (1 - weight) * (1 - (joined.get(key) ?? 0)));
  const keys = [...joined.keys()];
  return {
    from: keys.map((key) => Math.floor(key / count)),
    to: keys.map((key) => key % count),
    weights: [...joined.values()],
  };
}

/** a and b of 1 / (1 + a d²ᵇ), fitted to a likeness that is 1 up to the least distance and then decays. */
export function likenessCurve(leastDistance: number): [a: number, b: number] {
  const gaps = range(300).map((at) => (3 * at) / 299);
  const errorOf = ([a, b]: number[]): number =>
    sum(
      gaps,
      (gap) => (1 / (1 + a * gap ** (2 * b)) - Math.exp(-Math.max(gap - leastDistance, 0))) ** 2,
    );
  let best: [number, number] = [1, 1];
  for (let step = 0.5; step > 1e-4; ) {
    const [a, b] = best;
    const next = greatest(
      [
        [a + step, b],
        [a - step, b],
        [a, b + step],
        [a, b - step],
      ],
      (pair) => -errorOf(pair),
    ) as [number, number];
    if (errorOf(next) < errorOf(best)) best = next;
    else step /= 2;
  }
  return best;
}

const NEGATIVES = 5;

interface Layout {
  edges: FuzzyEdges;
  /** Changed in place. */
  moving: Tensor;
  /** Where the edges lead: `moving` itself, or a map that stays as it is. */
  fixed: Tensor;
  epochs: number;
  rate: number;
  leastDistance: number;
  seed: number;
}

export function layOut(
  { edges, moving, fixed, epochs, rate, leastDistance, seed }: Layout,
  onProgress?: (share: number) => void,
): void {
  const [a, b] = likenessCurve(leastDistance);
  const [own, others, [count, axes]] = [moving.data, fixed.data, fixed.dims];
  const heaviest = max(edges.weights) ?? 1;
  const intervals = Float32Array.from(edges.weights, (weight) => heaviest / weight);
  const [due, from, to] = [
    intervals.slice(),
    Int32Array.from(edges.from),
    Int32Array.from(edges.to),
  ];
  const random = randomLcg(seed);
  for (let epoch = 1; epoch <= epochs; epoch++) {
    const step = rate * (1 - (epoch - 1) / epochs);
    for (let edge = 0; edge < due.length; edge++) {
      if (due[edge] > epoch) continue;
      due[edge] += intervals[edge];
      const here = from[edge] * axes;
      // The edge pulls, and then some points at random push.
      for (let draw = 0; draw <= NEGATIVES; draw++) {
        const there = (draw === 0 ? to[edge] : Math.floor(random() * count)) * axes;
        let square = 0;
        for (let axis = 0; axis < axes; axis++)
          square += (own[here + axis] - others[there + axis]) ** 2;
        if (square === 0) continue;
        const power = a * Math.exp(b * Math.log(square));
        const force =
          draw === 0
            ? (-2 * b * power) / square / (power + 1)
            : (2 * b) / (0.001 + square) / (power + 1);
        for (let axis = 0; axis < axes; axis++) {
          const move =
            step * Math.min(Math.max(force * (own[here + axis] - others[there + axis]), -4), 4);
          own[here + axis] += move;
          if (draw === 0 && own === others) others[there + axis] -= move;
        }
      }
    }
    if (epoch % 10 === 0) onProgress?.(epoch / epochs);
  }
}
