import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { build } from 'vite';
import { fixture, VAST } from '../phantom/fixtures';
import { writeTiff } from '../phantom/tiff-writer';
import { jpegTiles, vastLevels } from '../phantom/write-fixtures';
import { DATA, ROOT, SAMPLE } from '../support/files';

export const LAB_FOLDER = join(ROOT, '.cache/lab');

/** Builds the page that times the product's parts, and a vast slide of real tissue, or else of the phantom's. */
export default async function prepare() {
  await build({
    root: ROOT,
    logLevel: 'error',
    build: { outDir: LAB_FOLDER, rolldownOptions: { input: 'e2e/bench/lab.html' } },
  });
  // geotiff-tilesource looks for its worker at the top of the site.
  cpSync(join(ROOT, 'node_modules/geotiff-tilesource/dist'), LAB_FOLDER, {
    recursive: true,
  });
  mkdirSync(fixture(''), { recursive: true });
  const real = join(DATA, 'nuclei/brca-m2c');
  const fields = existsSync(real)
    ? readdirSync(real, { recursive: true })
        .map(String)
        .filter((name) => name.endsWith('.jpg'))
        .sort()
        .slice(0, 24)
    : [];
  const pieces = fields.map(async (name, at) => ({
    input: await sharp(join(real, name))
      .extract({ left: 0, top: 0, width: 256, height: 256 })
      .png()
      .toBuffer(),
    left: 256 * (at % 6),
    top: 256 * Math.floor(at / 6),
  }));
  const tissue = await sharp(SAMPLE)
    .extract({ left: 600, top: 500, width: 1536, height: 1024 })
    .composite(await Promise.all(pieces))
    .removeAlpha()
    .png()
    .toBuffer();
  writeFileSync(join(ROOT, '.cache/tissue.png'), tissue);
  const tiles = await jpegTiles(sharp(tissue), 6, 4, 256);
  const levels = vastLevels((_, column, row) => tiles[6 * (row % 4) + (column % 6)]);
  const asJpeg = levels.map((level) => ({ ...level, compression: 7, photometric: 6 }));
  writeTiff(fixture('vast-tissue.svs'), asJpeg, { dataOffset: VAST.sidePx ** 2 / 4 });
}
