import { expect, test } from 'vitest';
import { openBareSlide } from '../../../../e2e/support/bare-slide';
import { rectangle } from '../../../objects/geometry';
import { split } from '../../../objects/set-operations';
import { objectsOf } from '../../../objects/table';
import { replaceSelection, writeOnSelection } from '../../document/editing';
import { travel } from '../../document/history';
import type { SlideDocument } from '../../document/slide-document';
import { applyPaint } from './painting';

const box = (x: number, width: number) => rectangle({ x, y: 0, width, height: 100 });
const listAreas = ({ layers }: SlideDocument) =>
  [...objectsOf(layers[0].table)].map(({ measurements }) => measurements.area);

test('paint adds to the area that it touches or begins another, and the eraser cuts and deletes', async () => {
  const doc = await openBareSlide({ mpp: 1 });
  await applyPaint(doc, box(-50, 150), false);
  writeOnSelection(doc, 'name', 'Mine');
  await applyPaint(doc, box(50, 150), false);
  await applyPaint(doc, box(500, 10), false);
  expect(listAreas(doc)).toEqual([20_000, 1000]);
  await applyPaint(doc, box(90, 20), true);
  expect(listAreas(doc)).toEqual([18_000, 1000]);
  replaceSelection(doc, split(doc.region));
  expect([...objectsOf(doc.layers[0].table)].map(({ texts }) => texts.name)).toEqual([
    'Mine',
    'Mine (2)',
    undefined,
  ]);
  await applyPaint(doc, box(400, 200), true);
  expect(listAreas(doc)).toEqual([9000, 9000]);
  travel(doc, 'undo');
  expect(listAreas(doc)).toEqual([9000, 9000, 1000]);
});
