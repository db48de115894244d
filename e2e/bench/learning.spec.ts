import { existsSync, linkSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { range } from 'd3-array';
import { randomLcg, randomNormal } from 'd3-random';
import { readNpy, writeNpy } from '../../src/mil/features/npy';
import { evenSample } from '../../src/mil/features/sample';
import { rowsOf, stackRows } from '../../src/nn/network';
import { bytesOf } from '../../src/slide/http';
import { coverslip } from '../support/cli';
import { ROOT, realData, SAMPLE } from '../support/files';
import { expect, test } from '../support/viewer';
import { inLab, report, tabMegabytes, timePeer } from './support';

async function writeBag(path: string, count: number, width: number, seed: number) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(
    path,
    await bytesOf(
      writeNpy({
        data: new Float32Array(count * width).map(randomNormal.source(randomLcg(seed))()),
        dims: [count, width],
      }),
    ),
  );
  return path;
}

const beside = (ours: number, peer) => ({
  'ours (s)': ours,
  'theirs (s)': peer?.seconds,
  ratio: peer && ours / peer.seconds,
});

test('an abmil epoch beside torchmil', async ({ page }) => {
  const folder = test.info().outputPath();
  const files = await Promise.all(
    range(40).map((at) => writeBag(join(folder, `${at}.npy`), 2000, 1024, at)),
  );
  report(
    '40 bags of 2,000 × 1,024',
    beside(await inLab(page, 'epoch', files), timePeer('learning', 'epoch', folder)),
  );
});

test('gradient SHAP beside the shap library', async ({ page }) => {
  const cells = await writeBag(test.info().outputPath('cells.npy'), 10_000, 22, 1);
  report(
    '10,000 cells, 200 draws each',
    beside(await inLab(page, 'explain', cells), timePeer('learning', 'explain', dirname(cells))),
  );
});

for (const count of [100, 1000]) {
  test(`memory while ${count} bags of 5,000 train`, async ({ viewer, page, browser }) => {
    const folder = test.info().outputPath('bags');
    const originals = await Promise.all(
      range(10).map((at) => writeBag(test.info().outputPath(`${at}.npy`), 5000, 256, at)),
    );
    mkdirSync(folder);
    for (const at of range(count)) linkSync(originals[at % 10], join(folder, `s${at}.npy`));
    writeFileSync(
      `${folder}.csv`,
      ['slide,label', ...range(count).map((at) => `s${at},${at % 2}`)].join('\n'),
    );
    await viewer.drop(folder, `${folder}.csv`);
    await page.getByLabel('Folds').fill('2');
    await page.getByText('More settings').click();
    await page.getByLabel('Epochs').fill('1');
    await viewer.button('Train').click();
    await expect(page.locator('.figures')).toBeVisible({ timeout: 1_000_000 });
    report(`${count} bags of 5,000 × 256`, {
      'peak memory (MB)': (await tabMegabytes(browser)).peak,
    });
  });
}

test('UMAP beside umap-learn, and search beside one product', async ({ page }) => {
  const folder = join(ROOT, '.cache/umap');
  const fields = readdirSync(realData('nuclei/consep'))
    .filter((name) => name.endsWith('.jpg'))
    .map((name) => realData(`nuclei/consep/${name}`));
  // The fields are taken for coarser than they are, so that they give enough patches.
  if (!existsSync(join(folder, 'each')))
    coverslip(
      'run',
      'breast-idc',
      ...fields.slice(0, 14),
      '--mpp',
      4,
      '--mask',
      'none',
      '--format',
      'npy',
      '--out',
      join(folder, 'each'),
    );
  const rows = readdirSync(join(folder, 'each')).flatMap((name) =>
    rowsOf(readNpy(readFileSync(join(folder, 'each', name)))),
  );
  writeFileSync(
    join(folder, 'patches.npy'),
    await bytesOf(writeNpy(stackRows(evenSample(rows, 20_000)))),
  );
  const { seconds, coordinates } = await inLab(page, 'embed', join(folder, 'patches.npy'));
  writeFileSync(join(folder, 'ours.json'), JSON.stringify(coordinates));
  const peer = timePeer('learning', 'embed', folder);
  report(`UMAP of ${coordinates.length / 2}`, {
    ...beside(seconds, peer),
    'our trustworthiness': peer?.ourTrust,
    theirs: peer?.trust,
  });
  const { search, product } = await inLab(page, 'search', SAMPLE);
  report('Search over 100,000', { 'search (s)': search, ratio: search / product });
});
