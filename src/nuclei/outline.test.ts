import fc from 'fast-check';
import { expect, test } from 'vitest';
import { areaOf, centroidOf, ellipse, polygon } from '../objects/geometry';
import { createRaster } from '../slide/raster';
import { labelComponents } from '../tissue/components';
import { measureShape, measureStain } from './measurements';
import { pixelsByLabel, pixelsInside, traceOutline } from './outline';

const between = (min: number, max: number) => fc.double({ min, max, noNaN: true });

test('an outline has the area and centre of the disc under it, to a fraction of a pixel', () => {
  fc.assert(
    fc.property(between(15, 16), between(15, 16), between(4, 12), (x, y, radius) => {
      const foreground = new Float32Array(32 * 32).map(
        (_, at) =>
          1 / (1 + Math.exp(2 * (Math.hypot((at % 32) + 0.5 - x, (at >> 5) + 0.5 - y) - radius))),
      );
      const labels = labelComponents(32, 32, (at) => foreground[at] > 0.5);
      const outline = polygon(
        traceOutline(labels, pixelsByLabel(labels)[0], { values: foreground, level: 0.5 }),
      );
      expect(Math.abs(areaOf(outline) / (Math.PI * radius ** 2) - 1)).toBeLessThan(0.02);
      expect(centroidOf(outline)).toEqual([expect.closeTo(x, 1), expect.closeTo(y, 1)]);
    }),
  );
});

test('the outline of any region holds all its pixels', () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 64, maxLength: 64, max: 2 }), (values) => {
      const labels = labelComponents(8, 8, (at) => values[at] > 0);
      for (const pixels of pixelsByLabel(labels)) {
        expect(pixelsInside(traceOutline(labels, pixels), 8, 8)).toEqual(
          expect.arrayContaining(pixels),
        );
      }
    }),
  );
});

test('an ellipse measures as it should, in µm, at any angle', () => {
  const [{ points }] = ellipse({ x: -20, y: -12, width: 40, height: 24 });
  const turned = points.map(([x, y]) => [100 + 0.6 * x - 0.8 * y, 60 + 0.8 * x + 0.6 * y]);
  const expected = {
    area: 188.5,
    perimeter: 51.05,
    major_axis: 20,
    minor_axis: 12,
    eccentricity: 0.8,
    solidity: 1,
    centroid_x: 50,
    centroid_y: 30,
  };
  const measured = measureShape(turned, 0.5);
  for (const [name, value] of Object.entries(expected))
    expect(measured[name] / value, name).toBeCloseTo(1, 2);
  expect(
    measureShape(
      [
        [0, 0],
        [2, 0],
        [2, 1],
        [1, 1],
        [1, 2],
        [0, 2],
      ],
      1,
    ).solidity,
  ).toBeCloseTo(3 / 3.5);
});

test('stain is unmixed into its densities', () => {
  const color = [0, 1, 2].map((c) =>
    Math.round(255 * 10 ** -(0.6 * [0.651, 0.701, 0.29][c] + 0.2 * [0.07, 0.991, 0.11][c])),
  );
  expect(
    measureStain(
      [
        [1, 1],
        [6, 1],
        [6, 6],
        [1, 6],
      ],
      createRaster(8, 8, color),
    ),
  ).toEqual({
    haematoxylin: expect.closeTo(0.6),
    eosin: expect.closeTo(0.2),
    texture_deviation: expect.closeTo(0),
    texture_contrast: 0,
  });
});
