/** Tissue as a grid of places, each with a few numbers that lie close together for tissue that looks alike. */

import type { Tensor } from '../nn/network';
import { boundsAt, centreAt } from '../objects/chunk';
import type { Geometry } from '../objects/geometry';
import { type CellGrid, findCell, listCellsUnder } from '../objects/grid-cells';
import { measureStep } from '../objects/patch-field';
import { allRows, type ObjectTable } from '../objects/table';
import { boxAround, grow } from '../slide/box';
import { boxMean } from '../tissue/filters';

/** How much of its surroundings goes into a place's looks. `fit_click_rule.py` learns these. */
const MIX = { near: 0.83, wide: 0.95 };
/** A larger specimen is outlined with a broader pen: one more for each so many places along its side. */
const PLACES_PER_PEN = 100;

const FIRST_GUESS = { leastInside: 0.5, mostOutside: 0.3 };

export interface Places extends CellGrid {
  /** The cell of each row of features, and the row of each cell or -1. */
  cells: Int32Array;
  rows: Int32Array;
  /** A row for each place, centred, and with a mean squared length of one. */
  looks: Tensor;
  /** How broadly it is outlined, in cells. At 1, each place is taken as it is. */
  pen: number;
  /** For each place, how far a model takes it for the first class. */
  guess?: Float32Array;
}

/** Gives the mean of the places around each cell, which is NaN where there are none. */
export function makeSmoother(
  { width, height, cells }: Pick<Places, 'width' | 'height' | 'cells'>,
  radius: number,
): (values: Float32Array) => Float32Array {
  const plane = new Float32Array(width * height);
  function spread(values: Float32Array): Float32Array {
    for (let row = 0; row < cells.length; row++) plane[cells[row]] = values[row];
    return boxMean({ width, height, values: plane }, radius).values;
  }
  const present = spread(new Float32Array(cells.length).fill(1));
  return (values) => {
    const means = spread(values);
    for (let cell = 0; cell < means.length; cell++)
      means[cell] = present[cell] > 1e-4 ? means[cell] / present[cell] : Number.NaN;
    return means;
  };
}

function describeLooks(grid: Omit<Places, 'looks'>, { data, dims }: Tensor): Tensor {
  const { cells, pen } = grid;
  const [count, depth] = dims;
  const smoothOwn = makeSmoother(grid, pen - 1);
  const smoothNear = makeSmoother(grid, pen);
  const smoothWide = makeSmoother(grid, 2 * pen);
  const looks = new Float32Array(data.length);
  const own = new Float32Array(count);
  let squares = 0;
  for (let feature = 0; feature < depth; feature++) {
    let total = 0;
    for (let row = 0; row < count; row++) own[row] = data[row * depth + feature];
    const base = smoothOwn(own);
    const near = smoothNear(own);
    const wide = smoothWide(own);
    for (let row = 0; row < count; row++) {
      own[row] = base[cells[row]] + MIX.near * near[cells[row]] + MIX.wide * wide[cells[row]];
      total += own[row];
    }
    for (let row = 0; row < count; row++) {
      looks[row * depth + feature] = own[row] - total / count;
      squares += (own[row] - total / count) ** 2;
    }
  }
  const scale = Math.sqrt(count / squares) || 1;
  for (let at = 0; at < looks.length; at++) looks[at] *= squares > 0 ? scale : 0;
  return { data: looks, dims };
}

/** `patches` lie on a grid, and have a row of features each. The grid has a free cell all round. */
export function arrangePlaces(patches: ObjectTable, features: Tensor): Places {
  const side = boundsAt(patches[0], 0).width * measureStep(patches);
  const centres = patches.flatMap((chunk) => allRows(chunk).map((row) => centreAt(chunk, row)));
  const spanned = grow(boxAround(centres), 1.5 * side);
  const width = Math.round(spanned.width / side);
  const height = Math.round(spanned.height / side);
  const grid = { area: { ...spanned, width: width * side, height: height * side }, width, height };
  const cells = Int32Array.from(centres, (centre) => findCell(grid, centre));
  const rows = new Int32Array(width * height).fill(-1);
  for (let row = 0; row < cells.length; row++) rows[cells[row]] = row;
  const pen = Math.max(Math.round(Math.sqrt(cells.length) / PLACES_PER_PEN), 1);
  const arranged = { ...grid, cells, rows, pen };
  return { ...arranged, looks: describeLooks(arranged, features) };
}

/** A model's map, kept to the side on which its regions put each place, so that the first mark moves no others. */
export function withGuess(
  places: Places,
  probabilityAt: (cell: number) => number,
  regions: Geometry[],
): Places {
  const inside = new Uint8Array(places.rows.length);
  for (const region of regions) for (const cell of listCellsUnder(places, region)) inside[cell] = 1;
  const guess = Float32Array.from(places.cells, (cell) => {
    const probability = probabilityAt(cell) || 0;
    return inside[cell]
      ? Math.max(probability, FIRST_GUESS.leastInside)
      : Math.min(probability, FIRST_GUESS.mostOutside);
  });
  return { ...places, guess };
}
