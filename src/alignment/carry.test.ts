import fc from 'fast-check';
import { expect, test } from 'vitest';
import { distance } from '../objects/geometry';
import { toScreen } from '../viewer/camera';
import { carryView, joinRoutes, makeRoute } from './carry';
import { makeSimilarity } from './transform';

const between = (min: number, max: number) => fc.double({ min, max, noNaN: true });
const point = fc.tuple(between(0, 1000), between(0, 1000));
const affine = fc
  .tuple(between(0.3, 3), between(0, 7), fc.boolean(), point, point)
  .map((parts) => makeSimilarity(...parts));
const shifts = fc
  .array(between(-40, 40), { minLength: 9, maxLength: 9 })
  .map((values) => ({ width: 3, height: 3, values }));

test('there and back again is no move, however it bends', () => {
  fc.assert(
    fc.property(affine, shifts, shifts, point, (straight, across, down, place) => {
      const transform = { affine: straight, bend: { origin: [0, 0], step: 500, across, down } };
      const round = joinRoutes(makeRoute(transform), makeRoute(transform, true));
      expect(distance(round.move(place), place)).toBeLessThan(0.01);
      expect(round.affine[0]).toBeCloseTo(1);
    }),
  );
});

test('a carried view shows each place where the first does, or in its mirror image', () => {
  fc.assert(
    fc.property(affine, between(0, 360), point, point, (straight, rotationDeg, centre, place) => {
      const camera = { centre, zoom: 0.5, rotationDeg, width: 0, height: 0 };
      const route = makeRoute({ affine: straight });
      const [x, y] = toScreen({ ...camera, ...carryView(camera, route) }, route.move(place));
      const side = Math.sign(straight[0] * straight[4] - straight[1] * straight[3]);
      expect(distance([side * x, y], toScreen(camera, place))).toBeLessThan(1e-6);
    }),
  );
});
