import { expect, test, vi } from 'vitest';
import { drawSection, measureMiss, readOverview, turnPicture } from '../../e2e/support/sections';
import { alignOverviews } from './slides';
import { movePoint } from './transform';

vi.setConfig({ testTimeout: 60_000 });

const PLACES = [
  [250, 200],
  [560, 230],
  [400, 420],
];

test('a pale section that is turned, mirrored and smaller is found', async () => {
  const { png, size, move } = await turnPicture(await drawSection(1, '#d5d8e8'), 130, true, 0.7);
  const fit = alignOverviews(await readOverview(await drawSection(1)), await readOverview(png));
  expect(
    measureMiss(
      PLACES.map((place) => movePoint(fit, place)),
      PLACES.map(move),
      size,
    ),
  ).toBeLessThan(0.2);
});

test('other tissue and bare glass are refused by name, and clicks overrule that', async () => {
  const first = await readOverview(await drawSection(1));
  const other = await readOverview(await drawSection(2), 'b.png');
  expect(() => alignOverviews(first, other)).toThrow('b.png: it does not match a.png');
  const glass = await readOverview(await drawSection(2, '#f4f4f4'), 'c.png');
  expect(() => alignOverviews(first, glass)).toThrow('c.png: it shows no tissue');
  const fit = alignOverviews(
    first,
    other,
    PLACES.map((from) => ({ from, to: [from[1], from[0]] })),
  );
  expect(fit.agreement).toBeUndefined();
  expect(movePoint(fit, [300, 250]).map(Math.round)).toEqual([250, 300]);
});

test('two rough pairs of clicks are enough for a mirrored section', async () => {
  const { png, size, move } = await turnPicture(await drawSection(3), -70, true);
  const clicks = PLACES.slice(0, 2).map((from) => ({ from, to: move([from[0] + 5, from[1] - 4]) }));
  const fit = alignOverviews(
    await readOverview(await drawSection(3)),
    await readOverview(png),
    clicks,
  );
  expect(
    measureMiss(
      PLACES.map((place) => movePoint(fit, place)),
      PLACES.map(move),
      size,
    ),
  ).toBeLessThan(0.2);
});
