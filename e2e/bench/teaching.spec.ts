import { writeFileSync } from 'node:fs';
import { range } from 'd3-array';
import { realData } from '../support/files';
import { test } from '../support/viewer';
import { inLab, report, timePeer } from './support';

const CONSEP_MPP = 0.25;
const out = (name: string) => test.info().outputPath(name);

test("20 clicks a class on CoNSeP's test fields, beside a random forest", async ({ page }) => {
  const fields = [];
  for (const number of range(1, 15)) {
    const files = ['jpg', 'type.png'].map((end) => realData(`nuclei/consep/test_${number}.${end}`));
    fields.push(await inLab(page, 'teachCells', files, CONSEP_MPP));
  }
  const usable = fields.filter(Boolean);
  writeFileSync(out('lessons.json'), JSON.stringify(usable));
  report(
    `Balanced accuracy in ${usable.length} fields`,
    timePeer('learning', 'lessons', out('')) ?? {},
  );
});

test('a click among 100,000 cells', async ({ page }) => {
  const field = realData('nuclei/consep/train_1.jpg');
  report('A click', { seconds: await inLab(page, 'timeClick', field, [CONSEP_MPP, 100_000]) });
});
