import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { sum } from 'd3-array';
import { CLI } from '../support/cli';

export function startClock() {
  const start = performance.now();
  return () => (performance.now() - start) / 1000;
}

/** Runs `coverslip run` and notes, before its export and during it, the seconds and the most megabytes that it held. */
export async function watchBatch(out: string, ...args: string[]) {
  const elapsed = startClock();
  const batch = spawn(process.execPath, [CLI, 'run', ...args, '--out', out], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const [finding, exporting] = [
    { seconds: 0, peak: 0 },
    { seconds: 0, peak: 0 },
  ];
  const watch = setInterval(() => {
    const sizes = execSync(`ps -o rss= -p ${batch.pid} || true`, {
      encoding: 'utf8',
    });
    const isExporting = exporting.peak > 0 || existsSync(`${out}.${batch.pid}.partial`);
    const stage = isExporting ? exporting : finding;
    stage.peak = Math.max(stage.peak, sum(sizes.split('\n'), Number) / 1000);
    if (!isExporting) finding.seconds = elapsed();
  }, 1000);
  const [printed] = await Promise.all([text(batch.stdout), once(batch, 'exit')]);
  clearInterval(watch);
  exporting.seconds = elapsed() - finding.seconds;
  return { result: JSON.parse(printed), finding, exporting };
}
