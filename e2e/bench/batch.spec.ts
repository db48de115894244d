/** The command line beside an earlier one, whose built checkout COVERSLIP_BASELINE names, and beside other tools. */

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { cross, median, min, range } from 'd3-array';
import { openSlide } from '../support/batch';
import { centreOf, countMatched, readFeatures } from '../support/features';
import { ROOT, realData, SAMPLE } from '../support/files';
import { test } from '../support/viewer';
import { startClock } from './batch-support';
import { colonSlide } from './colon';
import { report, timePeer } from './support';

const BASELINE = process.env.COVERSLIP_BASELINE ?? ROOT;
const out = (name: string) => test.info().outputPath(`${name}.geojson`);

function time(checkout: string, ...args: string[]) {
  const elapsed = startClock();
  execFileSync(process.execPath, [join(checkout, 'dist/cli/main.js'), ...args], {
    stdio: 'ignore',
  });
  return elapsed();
}

test('nuclei on 9 mm², from the file to the export', async () => {
  const slide = await colonSlide(12);
  const count = (checkout: string, name: string, ...flags: string[]) =>
    time(checkout, 'run', 'nuclei', slide, '--out', out(name), ...flags);
  const [before, now, fast, wasm] = [
    count(BASELINE, 'before'),
    count(ROOT, 'now'),
    count(ROOT, 'fast', '--fast'),
    count(ROOT, 'wasm', '--backend', 'wasm'),
  ];
  const [old, found] = ['before', 'now'].map((name) => readFeatures(out(name)).map(centreOf));
  report('End to end (s)', {
    before,
    now,
    fast,
    wasm,
    'the same nuclei, to 0.1 px':
      countMatched(old, found, 0.1) / Math.max(old.length, found.length),
    'to 0.75 µm': countMatched(old, found, 1.5) / Math.max(old.length, found.length),
  });
  console.log(JSON.stringify(timePeer('segmenters', slide, '0.5', '1000', '1000', '1024')));
});

test('short commands', () => {
  const field = [
    'run',
    'nuclei',
    realData('ki67/bcdata-00.jpg'),
    '--mpp',
    '0.25',
    '--out',
    out('field'),
  ];
  for (const args of [['info', SAMPLE], field]) {
    const [before, now] = [BASELINE, ROOT].map((checkout) =>
      min(range(3), () => time(checkout, ...args)),
    );
    report(args[0], { before, now, 'times as fast': before / now });
  }
});

test('JPEG 2000 tiles beside OpenSlide', async () => {
  const path = realData('slides/tcga-cr-7395-01a-01-ts1.svs');
  const side = 256;
  async function timeReads(tilesAcross: number) {
    const rounds: number[] = [];
    for (const _ of range(5)) {
      const slide = await openSlide(path);
      const elapsed = startClock();
      for (const [row, column] of cross(range(2, 12, tilesAcross), range(3, 13, tilesAcross)))
        await slide.readRegion({
          x: side * column,
          y: side * row,
          width: side * tilesAcross,
          height: side * tilesAcross,
        });
      rounds.push(elapsed());
    }
    return median(rounds);
  }
  report('100 tiles (s)', {
    'one by one': await timeReads(1),
    'as one region': await timeReads(10),
    OpenSlide: timePeer('openslide', path, '3', '2', '10', '10')?.seconds,
  });
});
