import { range, shuffler } from 'd3-array';
import { randomLcg, randomNormal } from 'd3-random';
import { stackRows } from '../../src/nn/network';

const SIDE = 8;
export const WIDTH = 8;

/**
 * A grid of noise in which some instances are marked. In `presence` only a positive bag has any. In `arrangement`
 * every bag has nine, which touch in a positive bag and lie apart in a negative one.
 */
export function plantedBag(task: 'presence' | 'arrangement', label: number, seed: number) {
  const random = randomLcg(seed + 1);
  const noise = randomNormal.source(random)(0, task === 'presence' ? 1 : 0.2);
  const corner = () => Math.floor(random() * (SIDE - 2)) * SIDE + Math.floor(random() * (SIDE - 2));
  const areApart = (a: number, b: number) =>
    Math.max(
      Math.abs((a % SIDE) - (b % SIDE)),
      Math.abs(Math.floor(a / SIDE) - Math.floor(b / SIDE)),
    ) > 1;
  const start = corner();
  const apart: number[] = [];
  for (const at of shuffler(random)(range(SIDE * SIDE)))
    if (apart.length < 9 && apart.every((other) => areApart(at, other))) apart.push(at);
  const marked = label
    ? range(9).map((at) => start + (at % 3) + SIDE * Math.floor(at / 3))
    : task === 'presence'
      ? []
      : apart;
  const rows = range(SIDE * SIDE).map((at) =>
    range(WIDTH).map((feature) => noise() + (feature < 2 && marked.includes(at) ? 4 : 0)),
  );
  const positions = Float64Array.from(
    range(SIDE * SIDE).flatMap((at) => [256 * (at % SIDE), 256 * Math.floor(at / SIDE)]),
  );
  return {
    features: stackRows(rows),
    positions,
    types: Int32Array.from(rows, (_, at) => at % 2),
    marked,
  };
}
