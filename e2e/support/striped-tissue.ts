import { range } from 'd3-array';
import { patchTable } from '../../src/objects/patch-table';
import { seeded } from '../phantom/random';

/** 1,200 × 400 px in places of 10: upright stripes of 200 px, of three kinds of tissue in turn. */
export function describeStripes() {
  const random = seeded(1);
  const boxes = range(120 * 40).map((at) => ({
    x: 10 * (at % 120),
    y: 10 * Math.floor(at / 120),
    width: 10,
    height: 10,
  }));
  const data = Float32Array.from(
    boxes.flatMap(({ x }) =>
      range(3).map((kind) => Number(Math.floor(x / 200) % 3 === kind) + 0.4 * random()),
    ),
  );
  return { table: patchTable(boxes), bag: { features: { data, dims: [boxes.length, 3] } } };
}
