import fc from 'fast-check';
import { expect, test } from 'vitest';
import json from '../../models/nuclei/card.json';
import { type NucleiCard, parseCard } from '../nn/model-card';
import { boxAt, encloses, grow, type Point, scaleBox } from '../slide/box';
import { hasTissue } from '../tissue/tissue-mask';
import { countPixels, planFewestPixels, planTiles, takesAnyTiling } from './tiling';

const card = parseCard(json) as NucleiCard;
const slide = { width: 3000, height: 2500, mpp: 0.5 };
const terrainOf = (values) => ({
  slide,
  mask: { x: 0, y: 0, width: 30, height: 25, downsample: 100, values },
  scope: null,
});

test('any tissue has one tile, which sees its margin on the same strides, for no more pixels', () => {
  const places = fc.array(fc.tuple(fc.nat(2999), fc.nat(2499)), { minLength: 200, maxLength: 200 });
  const cells = fc.uint8Array({ minLength: 750, maxLength: 750 });
  fc.assert(
    fc.property(cells, fc.nat(250), places, (noise, glass, points) => {
      const terrain = terrainOf(noise.map((value) => Number(value >= glass)));
      const tiles = planFewestPixels(terrain, card);
      expect(countPixels(tiles)).toBeLessThanOrEqual(countPixels(planTiles(terrain, card)));
      expect(new Set(tiles.map(({ key }) => key)).size).toBe(tiles.length);
      for (const { patch } of tiles)
        for (const length of Object.values(patch)) expect(Math.abs(length % 32)).toBe(0);
      for (const [x, y] of points) {
        const spot = boxAt([x + 0.37, y + 0.37] as Point);
        if (!hasTissue(terrain.mask, grow(spot, 0.1))) continue;
        const seen = grow(scaleBox(spot, slide.mpp / card.network.mpp), card.marginPx);
        const owners = tiles.filter(({ core }) => encloses(core, spot));
        expect(owners.map(({ patch }) => encloses(patch, seen))).toEqual([true]);
      }
    }),
    { numRuns: 30 },
  );
});

test('solid tissue gets wide tiles, and the glass between two specks gets none', () => {
  const solid = planFewestPixels(terrainOf(new Uint8Array(750).fill(1)), card);
  expect(solid[0].patch).toEqual({ x: -32, y: -32, width: 960, height: 512 });
  const specks = terrainOf(new Uint8Array(750).map((_, at) => Number(at === 0 || at === 93)));
  expect(countPixels(planFewestPixels(specks, card))).toBeLessThan(
    countPixels(planTiles(specks, card)),
  );
});

test("other people's networks keep the tiles that their cards name", () => {
  expect(takesAnyTiling(card)).toBe(true);
  for (const other of [
    { sizeStepPx: undefined },
    { sizeStepPx: 64 },
    { decoder: { name: 'hovernet' } },
  ])
    expect(takesAnyTiling({ ...card, ...other })).toBe(false);
});
