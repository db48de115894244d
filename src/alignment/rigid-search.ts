/** Every turn of a section, mirrored or not, at the shift that correlates best. */

import { greatest, range } from 'd3-array';
import FFT from 'fft.js';
import { dot } from '../nn/linear-algebra';
import type { Point } from '../slide/box';
import { keepDetail, type Lattice, layLattice, render, type Section, UNMOVED } from './section';
import { type Affine, applyAffine, makeSimilarity } from './transform';

/** Both sections are wound onto a torus of this side, so that a far control tissue costs no resolution. */
const SIDE = 64;
/** The cells that the tissue takes. */
const TISSUE_CELLS = 600;
const TURNS = 36;

const fourier = new FFT(SIDE);

/** In place. It leaves the result transposed, which a second call undoes. */
function transformTorus(values: Float64Array, direction: 'transform' | 'inverseTransform'): void {
  const line = new Float64Array(2 * SIDE);
  for (const _ of ['rows', 'columns']) {
    const source = values.slice();
    for (let row = 0; row < SIDE; row++) {
      fourier[direction](line, source.subarray(2 * SIDE * row, 2 * SIDE * (row + 1)));
      for (let at = 0; at < SIDE; at++) {
        values[2 * (SIDE * at + row)] = line[2 * at];
        values[2 * (SIDE * at + row) + 1] = line[2 * at + 1];
      }
    }
  }
}

interface Spots {
  lattice: Lattice;
  detail: Float32Array;
  /** Of the points that have any detail. */
  places: Point[];
  values: number[];
}

function listSpots(section: Section, step: number): Spots {
  const lattice = layLattice(section, step, 4);
  const detail = keepDetail(render(section, lattice, UNMOVED, 1), 3);
  const marked = range(detail.length).filter((at) => Math.abs(detail[at]) > 0.02);
  const length = Math.sqrt(dot(detail, detail));
  return {
    lattice,
    detail,
    places: marked.map((at) => [at % lattice.width, Math.floor(at / lattice.width)]),
    values: marked.map((at) => detail[at] / length),
  };
}

function windSpectrum({ places, values }: Spots, turn: Affine): Float64Array {
  const torus = new Float64Array(2 * SIDE * SIDE);
  for (let at = 0; at < places.length; at++) {
    const turned = applyAffine(turn, places[at]);
    const x = turned[0];
    const y = turned[1];
    for (let row = Math.floor(y); row <= y + 1; row++)
      for (let column = Math.floor(x); column <= x + 1; column++)
        torus[2 * (SIDE * (row & (SIDE - 1)) + (column & (SIDE - 1)))] +=
          values[at] * (1 - Math.abs(x - column)) * (1 - Math.abs(y - row));
  }
  transformTorus(torus, 'transform');
  return torus;
}

function correlate(turned: Float64Array, fixed: Float64Array): { shift: Point; score: number } {
  const product = new Float64Array(fixed.length);
  for (let at = 0; at < product.length; at += 2) {
    product[at] = fixed[at] * turned[at] + fixed[at + 1] * turned[at + 1];
    product[at + 1] = fixed[at + 1] * turned[at] - fixed[at] * turned[at + 1];
  }
  transformTorus(product, 'inverseTransform');
  let best = 0;
  for (let at = 0; at < product.length; at += 2) if (product[at] > product[best]) best = at;
  return { shift: [(best / 2) % SIDE, Math.floor(best / 2 / SIDE)], score: product[best] };
}

/** Of the shifts that are the same on the torus, the one that truly fits. */
function unwind(
  from: Spots,
  onto: Spots,
  turn: Affine,
  shift: Point,
): { shift: Point; score: number } {
  const { width, height } = onto.lattice;
  const scores = new Map<string, { shift: Point; score: number }>();
  for (const [at, place] of from.places.entries()) {
    const [x, y] = applyAffine(turn, place).map((value, axis) => Math.round(value) + shift[axis]);
    for (let row = y & (SIDE - 1); row < height; row += SIDE)
      for (let column = x & (SIDE - 1); column < width; column += SIDE) {
        const whole: Point = [shift[0] + column - x, shift[1] + row - y];
        const entry = scores.get(`${whole}`) ?? { shift: whole, score: 0 };
        entry.score += from.values[at] * onto.detail[row * width + column];
        scores.set(`${whole}`, entry);
      }
  }
  return greatest(scores.values(), ({ score }) => score) ?? { shift, score: 0 };
}

function searchTurns(
  from: Section,
  onto: Section,
  scale: number,
): { score: number; place(): Affine }[] {
  const step = Math.sqrt(Math.min(from.area, onto.area / scale ** 2) / TISSUE_CELLS);
  const own = listSpots(from, step);
  const other = listSpots(onto, step * scale);
  const fixed = windSpectrum(other, UNMOVED.affine);
  return [false, true].flatMap((mirrors) => {
    const tried = range(TURNS).map((at) => {
      const radians = (2 * Math.PI * at) / TURNS;
      const turn = makeSimilarity(1, radians, mirrors, [0, 0], [0, 0]);
      const found = correlate(windSpectrum(own, turn), fixed);
      function place(): Affine {
        const { shift } = unwind(own, other, turn, found.shift);
        const { origin, step } = other.lattice;
        return makeSimilarity(scale, radians, mirrors, own.lattice.origin, [
          origin[0] + step * shift[0],
          origin[1] + step * shift[1],
        ]);
      }
      return { score: found.score, place };
    });
    return tried.filter(
      ({ score }, at) =>
        score >= tried[(at + 1) % TURNS].score && score >= tried[(at + TURNS - 1) % TURNS].score,
    );
  });
}

/** The best few of those that beat the turns next to them. */
export function searchRigidly(
  from: Section,
  onto: Section,
  scales: number[],
  count: number,
): Affine[] {
  return scales
    .flatMap((scale) => searchTurns(from, onto, scale))
    .sort((a, b) => b.score - a.score)
    .slice(0, count)
    .map(({ place }) => place());
}
