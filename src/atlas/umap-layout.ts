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
const MOST_FORCE = 4;
const STRANGERS = 2 ** 20;

/** A power for every step would be most of the layout's time, so forces are looked up by a float's leading bits. */
const DROPPED_BITS = 17;
const asFloat = new Float32Array(1);
const asBits = new Int32Array(asFloat.buffer);

function forceTable(force: (square: number) => number): Float32Array {
  return Float32Array.from({ length: 2 ** (31 - DROPPED_BITS) }, (_, step) => {
    asBits[0] = (step + 0.5) * 2 ** DROPPED_BITS;
    return step > 0 ? force(asFloat[0]) || 0 : 0;
  });
}

function forceAt(table: Float32Array, square: number): number {
  asFloat[0] = square;
  return table[asBits[0] >>> DROPPED_BITS];
}

const clipped = (force: number): number =>
  Math.abs(force) < MOST_FORCE ? force : Math.sign(force) * MOST_FORCE;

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
  const pulls = forceTable((square) => (-2 * a * b * square ** (b - 1)) / (a * square ** b + 1));
  const pushes = forceTable((square) => (2 * b) / (0.001 + square) / (a * square ** b + 1));
  const [own, others, [count, axes]] = [moving.data, fixed.data, fixed.dims];
  const hasDepth = axes === 3;
  const heaviest = max(edges.weights) ?? 1;
  const intervals = Float32Array.from(edges.weights, (weight) => heaviest / weight);
  const [due, from, to] = [
    intervals.slice(),
    Int32Array.from(edges.from),
    Int32Array.from(edges.to),
  ];
  const random = randomLcg(seed);
  // Drawing afresh at each step costs more than the step. Each epoch starts elsewhere in the list.
  const strangers = Int32Array.from({ length: STRANGERS }, () => Math.floor(random() * count));

  function runEpoch(epoch: number, step: number, firstStranger: number): void {
    let drawn = firstStranger;
    for (let edge = 0; edge < due.length; edge++) {
      if (due[edge] > epoch) continue;
      due[edge] += intervals[edge];
      const here = from[edge] * axes;
      let x = own[here];
      let y = own[here + 1];
      let z = hasDepth ? own[here + 2] : 0;
      // The edge pulls, and then some points at random push.
      for (let draw = 0; draw <= NEGATIVES; draw++) {
        const there = (draw === 0 ? to[edge] : strangers[drawn++ % STRANGERS]) * axes;
        if (there === here && own === others) continue;
        const dx = x - others[there];
        const dy = y - others[there + 1];
        const dz = hasDepth ? z - others[there + 2] : 0;
        const force = forceAt(draw === 0 ? pulls : pushes, dx * dx + dy * dy + dz * dz);
        const moveX = step * clipped(force * dx);
        const moveY = step * clipped(force * dy);
        const moveZ = step * clipped(force * dz);
        x += moveX;
        y += moveY;
        z += moveZ;
        if (draw > 0 || own !== others) continue;
        others[there] -= moveX;
        others[there + 1] -= moveY;
        if (hasDepth) others[there + 2] -= moveZ;
      }
      own[here] = x;
      own[here + 1] = y;
      if (hasDepth) own[here + 2] = z;
    }
  }

  for (let epoch = 1; epoch <= epochs; epoch++) {
    runEpoch(epoch, rate * (1 - (epoch - 1) / epochs), Math.floor(random() * STRANGERS));
    if (epoch % 10 === 0) onProgress?.(epoch / epochs);
  }
}
