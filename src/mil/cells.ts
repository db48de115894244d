/** Nuclei as a bag. */

import { positionsOf } from '../graphs/edge-table';
import type { CellFeatures } from '../nn/model-card';
import { stackRows } from '../nn/network';
import { NEIGHBOURHOOD_UM, shareName } from '../nuclei/neighbourhood';
import { valueAt } from '../objects/chunk';
import { columnOf } from '../objects/columns';
import { pointAt } from '../objects/positions';
import { allRows, columnNames, type ObjectTable } from '../objects/table';
import type { Box } from '../slide/box';
import type { Bag } from './bag';
import { cornersOfPatches } from './features/layout';

const SHAPE_AND_STAIN = [
  'area',
  'perimeter',
  'major_axis',
  'minor_axis',
  'eccentricity',
  'solidity',
  'circularity',
  'haematoxylin',
  'eosin',
  'texture_deviation',
  'texture_contrast',
];
/** TIAToolbox's 512 px at 0.25 µm. */
export const COMPOSITION_PATCH_UM = 128;
const DISTANCES = ['nearest_distance', 'neighbour_distance'];

const isName = (className: string): string => shareName(className).replace('share', 'is');

/** What the card names, or else every measurement but a cell's place. `is_…` is 1 for a cell of that class. */
export function cellFeatureNames(
  { measurements, patchSizeUm }: CellFeatures,
  classes: string[],
): string[] {
  if (patchSizeUm) return classes.map((name) => `${name} count`);
  return (
    measurements ?? [
      ...SHAPE_AND_STAIN,
      ...DISTANCES,
      'neighbours',
      ...classes.map(shareName),
      ...classes.map(isName),
    ]
  );
}

function typesOf(cells: ObjectTable, classes: string[]): Int32Array {
  return Int32Array.from(
    cells.flatMap((chunk) =>
      allRows(chunk).map((row) => classes.indexOf(valueAt(chunk.classes, row)?.name ?? '')),
    ),
  );
}

export function cellBag(cells: ObjectTable, names: string[], classes: string[]): Bag {
  const types = typesOf(cells, classes);
  const measured = columnNames(cells, 'measurements');
  const data = new Float32Array(types.length * names.length);
  for (const [index, name] of names.entries()) {
    const type = classes.map(isName).indexOf(name);
    if (type < 0 && !measured.includes(name))
      throw new Error(`it needs the measurement ${name}, which these cells lack.`);
    const column =
      type < 0 ? columnOf(cells, name) : Float32Array.from(types, (own) => Number(own === type));
    // A lone cell has no neighbours to measure: they are at least as far as were looked for.
    const lone = DISTANCES.includes(name) ? NEIGHBOURHOOD_UM : 0;
    for (const [row, value] of column.entries())
      data[row * names.length + index] = Number.isNaN(value) ? lone : value;
  }
  return {
    features: { data, dims: [types.length, names.length] },
    positions: positionsOf(cells),
    types,
  };
}

/** The squares of a grid that hold cells, with the count of each class. A cell counts where its centre lies. */
export function compositionBag(
  cells: ObjectTable,
  classes: string[],
  sizePx: number,
): { bag: Bag; patches: Box[] } {
  const [positions, types] = [positionsOf(cells), typesOf(cells, classes)];
  const squares = new Map<string, { patch: Box; counts: number[] }>();
  for (const [row, type] of types.entries()) {
    const [x, y] = pointAt(positions, row).map((at) => Math.floor(at / sizePx) * sizePx);
    const square = squares.get(`${x},${y}`) ?? {
      patch: { x, y, width: sizePx, height: sizePx },
      counts: classes.map(() => 0),
    };
    squares.set(`${x},${y}`, square);
    if (type >= 0) square.counts[type]++;
  }
  const sorted = [...squares.values()].sort(
    (a, b) => a.patch.y - b.patch.y || a.patch.x - b.patch.x,
  );
  const patches = sorted.map(({ patch }) => patch);
  return {
    bag: {
      features: stackRows(sorted.map(({ counts }) => counts)),
      positions: cornersOfPatches(patches),
    },
    patches,
  };
}
