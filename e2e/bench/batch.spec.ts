/** The command line beside an earlier one, whose built checkout COVERSLIP_BASELINE names, and beside other tools. */

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { cross, median, range } from 'd3-array';
import { openSlide } from '../support/batch';
import { centreOf, countMatched, readFeatures } from '../support/features';
import { ROOT, realData, SAMPLE } from '../support/files';
import { test } from '../support/viewer';
import { timeBareNetwork } from './bare-network';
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

/** The best time of each, where they take turns. */
async function race(rounds: number, runners: Record<string, () => number | Promise<number>>) {
  const best: Record<string, number> = {};
  for (const _ of range(rounds))
    for (const [name, run] of Object.entries(runners))
      best[name] = Math.min(best[name] ?? Infinity, await run());
  return best;
}

test('nuclei on 9 mm², from the file to the export', async () => {
  const slide = await colonSlide(12);
  const count = (checkout: string, name: string, ...flags: string[]) =>
    time(checkout, 'run', 'nuclei', slide, '--out', out(name), ...flags);
  const times = await race(3, {
    before: () => count(BASELINE, 'before'),
    now: () => count(ROOT, 'now'),
    fast: () => count(ROOT, 'fast', '--fast'),
    'bare network': async () => timeBareNetwork(await openSlide(slide)),
  });
  report('End to end (s)', { ...times, wasm: count(ROOT, 'wasm', '--backend', 'wasm') });
  const [old, found] = ['before', 'now'].map((name) => readFeatures(out(name)).map(centreOf));
  const shareWithin = (px: number) =>
    countMatched(old, found, px) / Math.max(old.length, found.length);
  report('Per mille of nuclei that moved', {
    'over 0.1 px': 1000 * (1 - shareWithin(0.1)),
    'over 0.75 µm': 1000 * (1 - shareWithin(1.5)),
  });
  console.log(JSON.stringify(timePeer('segmenters', slide, '0.5', '1000', '1000', '1024')));
});

test('short commands', async () => {
  const fields = range(0, 26, 2).map((at) =>
    realData(`ki67/bcdata-${`${at}`.padStart(2, '0')}.jpg`),
  );
  const count = ['run', 'nuclei', '--mpp', '0.25', '--out'];
  for (const [name, args] of Object.entries({
    info: ['info', SAMPLE],
    'One field': [...count, out('field'), fields[0]],
    [`${fields.length} fields`]: [...count, test.info().outputPath('fields'), ...fields],
  })) {
    const { before, now } = await race(3, {
      before: () => time(BASELINE, ...args),
      now: () => time(ROOT, ...args),
    });
    report(name, { before, now, 'times as fast': before / now });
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
