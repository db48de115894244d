import fc from 'fast-check';
import { expect, test } from 'vitest';
import { describeStripes } from '../../../e2e/support/striped-tissue';
import { locate } from '../../objects/predicates';
import type { Mark } from '../../teaching/lesson';
import { prepareTissue } from '../../teaching/material';
import { withGuess } from '../../teaching/places';
import { learn } from '../../teaching/pupil';
import { createCorrection, outlineLesson } from './taught';

const { table, bag } = describeStripes();
const material = prepareTissue(table, bag.features);
const places = withGuess(material.places, () => 0, []);

function outline(marks: Mark[]) {
  const lesson = { ...createCorrection('likeness'), marks };
  return outlineLesson(
    places,
    lesson,
    learn({ ...material, places }, lesson).verdicts,
    undefined,
    1,
  );
}

test('every click holds, however it contradicts the others', async () => {
  const click = fc.tuple(
    fc.integer({ min: 0, max: 39 }),
    fc.integer({ min: 0, max: 12 }),
    fc.integer({ min: 0, max: 1 }),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.uniqueArray(click, { minLength: 1, maxLength: 12, selector: ([x, y]) => `${x},${y}` }),
      async (clicks) => {
        const marks = clicks.map(([x, y, classIndex]) => ({
          shape: [{ role: 'points', points: [[30 * x + 12, 30 * y + 17]] }],
          classIndex,
        }));
        const regions = await outline(marks);
        for (const { shape, classIndex } of marks)
          expect(
            regions.some(({ geometry }) => locate(shape[0].points[0], geometry) === 'inside'),
          ).toBe(classIndex === 0);
      },
    ),
    { numRuns: 25 },
  );
});
