import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { mean } from 'd3-array';
import sharp from 'sharp';
import { REPOSITORIES, realData } from '../support/files';
import { test } from '../support/viewer';
import { inLab, report } from './support';

/** Neither the features nor the rule have seen these. */
const SETS = {
  CAMELYON: {
    clone: 'sarah-antillia/Tensorflow-Image-Segmentation-Augmented-CAMELYON',
    commit: '4af70a70',
    mpp: 1,
    colour: [255, 255, 255],
    isSwapped: true,
  },
  RINGS: {
    clone: 'sarah-antillia/TensorFlow-FlexUNet-Image-Segmentation-RINGS-Prostate-Glands-Tumor',
    commit: 'c4023d42',
    mpp: 1.4,
    colour: [255, 0, 0],
    isSwapped: false,
  },
};
const SWAP_RED_AND_BLUE = [
  [0, 0, 1],
  [0, 1, 0],
  [1, 0, 0],
];

for (const [name, { clone, commit, mpp, colour, isSwapped }] of Object.entries(SETS))
  test(`simulated clicks on ${name}`, async ({ page }) => {
    const folder = join(REPOSITORIES, clone);
    test.skip(!existsSync(folder), `COVERSLIP_REPOSITORIES holds no clone of ${name}.`);
    const git = (...given: string[]) => execFileSync('git', ['-C', folder, ...given]);
    const paths = String(git('ls-tree', '-rz', '--name-only', commit, 'projects'))
      .split('\0')
      .filter((path) => /mini_test[^/]*\/images\//.test(path));
    const [field, mask] = ['field.png', 'mask.png'].map((file) => test.info().outputPath(file));
    const scores = [];
    for (const path of paths) {
      const picture = sharp(git('show', `${commit}:${path}`));
      await (isSwapped ? picture.recomb(SWAP_RED_AND_BLUE) : picture).toFile(field);
      await sharp(git('show', `${commit}:${path.replace('/images/', '/masks/')}`)).toFile(mask);
      scores.push(await inLab(page, 'clickTumour', [field, mask], { mpp, colour }));
    }
    const usable = scores.filter(Boolean);
    const afterClicks = [0, 1, 5, 10, 20].map((count) => [
      `${count} clicks`,
      mean(usable, ({ dices }) => dices[count]),
    ]);
    report(`Dice in ${usable.length} of ${paths.length} fields of ${name}`, {
      ...Object.fromEntries(afterClicks),
      'all tissue': mean(usable, ({ ofAllTissue }) => ofAllTissue),
    });
  });

test('from a click to the outlines of 100 mm²', async ({ page }) => {
  report(
    'Seconds',
    await inLab(page, 'timeTumourClicks', realData('atlas/colon-adenocarcinoma.tif')),
  );
});
