import { sum } from 'd3-array';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import json from '../../models/nuclei/card.json';
import { type NucleiCard, parseCard } from '../nn/model-card';
import { encloses, grow } from '../slide/box';
import { joinInFours, planTiles } from './tiling';

const card = parseCard(json) as NucleiCard;

test('joined tiles answer for the same ground, each part once, and see all that their parts saw', () => {
  const slide = { width: 3000, height: 2500, mpp: 0.5 };
  let joins = 0;
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 120, maxLength: 120, max: 3 }), (values) => {
      const mask = { x: 0, y: 0, width: 12, height: 10, downsample: 250, values };
      const tiles = planTiles({ slide, mask, scope: null }, card);
      const joined = joinInFours(tiles, card);
      joins += tiles.length - joined.length;
      for (const { core, patch } of tiles) {
        const owners = joined.filter((each) => encloses(grow(each.core, 1e-6), core));
        expect(owners.map((owner) => encloses(owner.patch, patch))).toEqual([true]);
      }
      const measure = (all) => sum(all, ({ core }) => core.width * core.height);
      expect(measure(joined)).toBeCloseTo(measure(tiles));
      expect(joinInFours(tiles, { ...card, sizeStepPx: undefined })).toEqual(tiles);
    }),
    { numRuns: 20 },
  );
  expect(joins).toBeGreaterThan(0);
});
