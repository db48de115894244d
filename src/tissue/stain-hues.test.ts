import { max, range } from 'd3-array';
import { randomLcg } from 'd3-random';
import { expect, test } from 'vitest';
import { evenLight, GLASS } from './even-light';
import { judgeStain } from './stain-hues';
import { DAB, EOSIN, HAEMATOXYLIN, scaled, unit, type Vector } from './stains';

const NONE: Vector = [0, 0, 0];
const BLUE = scaled(unit([0.75, 0.6, 0.25]), 0.3);
const BROWN = scaled(DAB, 0.7);
const LAMPS: Vector[] = [
  [240, 240, 240],
  [134, 134, 134],
  [224, 196, 144],
  [190, 205, 235],
];

/** Square nuclei of 8 px, 16 px apart, in turn of each density, with stripes of `ground` between. */
function draw(
  width: number,
  height: number,
  nuclei: Vector[],
  lightAt: (x: number) => Vector,
  ground = NONE,
) {
  const data = new Uint8ClampedArray(4 * width * height).fill(255);
  for (const pixel of range(width * height)) {
    const [x, y] = [pixel % width, Math.floor(pixel / width)];
    const own = nuclei[((x >> 4) + (y >> 4)) % nuclei.length];
    const density = x % 16 >= 8 ? NONE : y % 16 < 8 ? own : ground;
    data.set(
      lightAt(x).map((light, channel) => light * 10 ** -density[channel]),
      4 * pixel,
    );
  }
  return { width, height, data };
}

test.each(LAMPS)('stains are told apart under a lamp of %i, %i, %i', (...lamp) => {
  const judge = (nuclei: Vector[], ground = NONE) =>
    judgeStain(draw(48, 96, nuclei, () => lamp, ground));
  for (const nuclei of [[BLUE, BROWN], [BLUE], [BROWN]])
    expect(judge(nuclei)).toEqual({ name: 'H-DAB' });
  expect(judge([scaled(HAEMATOXYLIN, 0.7)], scaled(EOSIN, 0.25))).toEqual({ name: 'H&E' });
  expect(judge([BLUE, scaled(unit([0.21, 0.85, 0.48]), 0.7)])).toEqual({
    name: 'H-DAB',
    doubt: 'red',
  });
  expect(judge([[0.5, 0.1, 0.4]]).name).toBe('unknown');
});

test('a grey picture is said to be grey, and bare glass is no stain', () => {
  const judge = (density: Vector) => judgeStain(draw(48, 48, [density], () => LAMPS[0]));
  expect(judge([0.4, 0.4, 0.4])).toEqual({ name: 'unknown', doubt: 'grey' });
  expect(judge(NONE)).toEqual({ name: 'unknown' });
});

test('evened light is the same under any lamp and vignetting, at any size', () => {
  const random = randomLcg(7);
  for (const lamp of LAMPS) {
    const [width, height] = [0, 1].map(() => 150 + Math.floor(100 * random()));
    const plain = draw(width, height, [BLUE, BROWN], () => [GLASS, GLASS, GLASS]);
    const lit = draw(width, height, [BLUE, BROWN], (x) => scaled(lamp, 1 - x / 2000));
    const gaps = evenLight(lit).data.map((value, at) => Math.abs(value - plain.data[at]));
    expect(max(gaps)).toBeLessThan(12);
  }
});
