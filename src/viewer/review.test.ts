import { cross, range } from 'd3-array';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { boundsOf, ellipse, rectangle } from '../objects/geometry';
import { classAmong } from '../objects/slide-object';
import { boxOfSize, encloses, intersect } from '../slide/box';
import { gripOutline, gripWhole } from './drawing/grips';
import { placeLabels } from './labels';
import { SeenGrid, toLevel } from './seen';

const camera = { centre: [400, 300] as const, zoom: 1, rotationDeg: 0, width: 800, height: 600 };

test('labels stay in view, and none lies over another', () => {
  const place = fc.tuple(
    fc.integer({ min: 380, max: 420 }),
    fc.integer({ min: 0, max: 590 }),
    fc.string({ minLength: 1, maxLength: 30 }),
  );
  fc.assert(
    fc.property(fc.array(place, { maxLength: 10 }), (places) => {
      const labels = places.map(([x, y, text], at) => ({
        id: String(at),
        text,
        geometry: rectangle({ x, y, width: 9, height: 9 }),
      }));
      const boxes = placeLabels(camera, labels, {
        heightPx: 16,
        measure: (text) => 7 * text.length,
      }).map(({ box }) => box);
      expect(boxes).toHaveLength(labels.length);
      expect(boxes.every((box) => encloses(boxOfSize(camera), box))).toBe(true);
      expect(cross(boxes, boxes).filter(([a, b]) => a !== b && intersect(a, b))).toEqual([]);
    }),
  );
});

test('forty classes have forty colours', () => {
  const classes = [];
  for (const at of range(40)) classes.push(classAmong(`Class ${at}`, classes));
  expect(new Set(classes.map(({ color }) => color.join())).size).toBe(40);
});

test('stepping sees all of the tissue at any rotation, and what was seen survives being stored', () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 0, max: 359 }),
      fc.integer({ min: 3, max: 11 }),
      (rotationDeg, sparseness) => {
        const slide = { width: 2400, height: 1600 };
        const grid = new SeenGrid(slide);
        const tissue = range(0, grid.levels.length, sparseness);
        let view = { ...camera, rotationDeg };
        for (let steps = 0; ; steps++) {
          const centre = grid.findNextField(tissue, view, steps > 0);
          if (!centre) break;
          view = { ...view, centre };
          expect(grid.look(view)).toBe(true);
        }
        expect(tissue.every((cell) => grid.levels[cell] === toLevel(1))).toBe(true);
        expect(grid.findNextField(tissue, { ...view, zoom: 2 }, true)).toBeDefined();
        expect(new SeenGrid(slide, grid.pack()).pack()).toEqual(grid.pack());
      },
    ),
    { numRuns: 12 },
  );
});

test('a rectangle and an ellipse stay what they are when resized, and a shape is dragged whole', () => {
  const box = { x: 0, y: 0, width: 100, height: 50 };
  expect(gripOutline(rectangle(box), [100, 50], 3).moveTo([120, 80])).toEqual(
    rectangle({ ...box, width: 120, height: 80 }),
  );
  expect(gripOutline(ellipse(box), [100, 25], 3, true).moveTo([140, 99])).toEqual(
    ellipse({ ...box, width: 140 }),
  );
  expect(boundsOf(gripWhole(rectangle(box), [50, 25], 3).moveTo([60, 20]))).toEqual({
    ...box,
    x: 10,
    y: -5,
  });
  expect(gripWhole(rectangle(box), [150, 25], 3)).toBeNull();
});
