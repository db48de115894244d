import { range } from 'd3-array';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { polygon } from './geometry';
import { findCell, listCellsUnder } from './grid-cells';
import { locate } from './predicates';

const grid = { area: { x: -10, y: 5, width: 200, height: 100 }, width: 20, height: 10 };
const point = fc
  .tuple(fc.integer({ min: -50, max: 250 }), fc.integer({ min: -50, max: 150 }))
  .map(([x, y]) => [x + 0.37, y + 0.11]);
const centreOfCell = (cell: number) => [-5 + 10 * (cell % 20), 10 + 10 * Math.floor(cell / 20)];

test('an area has the cells whose centres it holds, and a line those of its points', () => {
  fc.assert(
    fc.property(fc.array(point, { minLength: 3, maxLength: 8 }), (points) => {
      const places = range(200).map((cell) => locate(centreOfCell(cell), polygon(points)));
      const inside = range(200).filter((cell) => places[cell] === 'inside');
      fc.pre(
        inside.length > 0 && inside.length + places.filter((is) => is === 'outside').length === 200,
      );
      expect(listCellsUnder(grid, polygon(points))).toEqual(inside);
      const own = points.map((each) => findCell(grid, each)).filter((cell) => cell >= 0);
      expect(listCellsUnder(grid, [{ role: 'line', points }])).toEqual(expect.arrayContaining(own));
    }),
  );
});
