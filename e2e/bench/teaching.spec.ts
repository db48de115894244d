import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { mean, range } from 'd3-array';
import { DATA, realData } from '../support/files';
import { test } from '../support/viewer';
import { inLab, report, timePeer } from './support';

const CONSEP_MPP = 0.25;
/** It is not published, and was judged from the size of the nuclei. */
const EBHI_MPP = 1.2;
const REPOSITORIES = process.env.COVERSLIP_REPOSITORIES ?? join(DATA, 'repositories');
const EBHI = join(REPOSITORIES, 'emhaihsan/EBHI-Segmentation');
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

test('five strokes a class on EBHI-Seg', async ({ page }) => {
  test.skip(!existsSync(EBHI), 'COVERSLIP_REPOSITORIES holds no clone of EBHI-Seg.');
  const git = (...given: string[]) => execFileSync('git', ['-C', EBHI, ...given]);
  const paths = String(git('ls-tree', '-rz', '--name-only', '211f175d', 'EBHI-SEG'))
    .split('\0')
    .filter((path) => /\/image\/.*\.png$/.test(path))
    .filter((_, at) => at % 40 === 0);
  const scores = [];
  for (const path of paths) {
    const files = ['image', 'label'].map((kind) => {
      writeFileSync(out(`${kind}.png`), git('show', `211f175d:${path.replace('image', kind)}`));
      return out(`${kind}.png`);
    });
    scores.push(await inLab(page, 'teachTissue', files, EBHI_MPP));
  }
  const usable = scores.filter(Boolean);
  report(`Dice of epithelium in ${usable.length} of ${paths.length} fields`, {
    taught: mean(usable, ({ dice }) => dice),
    'calling everything epithelium': mean(usable, ({ ofEverything }) => ofEverything),
  });
});
