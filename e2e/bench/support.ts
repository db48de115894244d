import { execFileSync } from 'node:child_process';
import { closeSync, existsSync, openSync, readFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser, Page } from '@playwright/test';
import { serve } from '../../src/cli/server';
import { fixture } from '../phantom/fixtures';
import { seeded } from '../phantom/random';
import { ROOT } from '../support/files';
import { LAB_FOLDER } from './prepare';

/** A job and its bare network take turns this often, and the best of each counts: other tenants of a machine only ever add time. */
export const ROUNDS = 2;

export function report(what: string, figures: Record<string, number | undefined>) {
  const shown = Object.entries(figures).map(
    ([name, value]) =>
      `${name} ${value === undefined ? 'not measured' : Number(value.toPrecision(3))}`,
  );
  console.log(`${what}: ${shown.join(', ')}`);
}

export async function inLab(
  page: Page,
  name: string,
  file: string | string[],
  argument?: unknown,
  afterwards?: () => Promise<void>,
) {
  const server = await serve(LAB_FOLDER, [], 0);
  await page.route('**/*.html', async (route) => {
    // Ours is not a policy that the peers were built for.
    const response = await route.fetch();
    const { 'content-security-policy': _, ...headers } = response.headers();
    await route.fulfill({ response, headers });
  });
  await page.goto(`${server.url}e2e/bench/lab.html`);
  await page.unrouteAll();
  await page.setInputFiles('input', file);
  try {
    const result = await page.evaluate(
      ([task, value]) => window.lab[task](value),
      [name, argument],
    );
    await afterwards?.();
    return result;
  } finally {
    server.close();
  }
}

/** Times another library in the Python that COVERSLIP_PYTHON names. Without one, there is no figure. */
export function timePeer(
  library:
    | 'tiatoolbox'
    | 'torchmil'
    | 'learning'
    | 'openslide'
    | 'onnxruntime'
    | 'segmenters'
    | 'large_encoder',
  ...args: string[]
) {
  const python =
    (library === 'segmenters' && process.env.COVERSLIP_SEGMENTERS_PYTHON) ||
    process.env.COVERSLIP_PYTHON;
  if (!python) return undefined;
  const output = execFileSync(python, [join(ROOT, `e2e/peers/${library}_timing.py`), ...args], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  return JSON.parse(output.trim().split('\n').at(-1));
}

/** About 5,000 cells per mm² at 0.5 µm/px. */
export const CELL_PITCH_PX = 28;

/** A square of `side` × `side` cells of 24 vertices around a point, as QuPath GeoJSON. */
export function cellFile(side: number, centre: number) {
  const path = fixture(`cells-${side}.geojson`);
  if (existsSync(path)) return path;
  const random = seeded(side);
  const classes = ['Epithelial', 'Inflammatory', 'Connective'].map((name, i) => ({
    name,
    color: [250 - 100 * i, 200, 100 * i],
  }));
  const cell = (column: number, row: number) => {
    const [x, y] = [column, row].map(
      (at) => centre + CELL_PITCH_PX * (at - side / 2 + 0.4 * random()),
    );
    const [a, b] = [5 + 4 * random(), 5 + 4 * random()];
    const ring = Array.from({ length: 25 }, (_, i) => {
      const angle = ((i % 24) * Math.PI) / 12;
      return [x + a * Math.cos(angle), y + b * Math.sin(angle)].map(
        (value) => Math.round(100 * value) / 100,
      );
    });
    const properties = {
      objectType: 'detection',
      classification: classes[Math.floor(3 * random())],
    };
    return JSON.stringify({
      type: 'Feature',
      geometry: { type: 'Polygon', coordinates: [ring] },
      properties,
    });
  };
  const file = openSync(path, 'w');
  writeSync(file, '{"type":"FeatureCollection","features":[');
  for (let row = 0; row < side; row++) {
    writeSync(
      file,
      (row > 0 ? ',' : '') + Array.from({ length: side }, (_, column) => cell(column, row)).join(),
    );
  }
  writeSync(file, ']}');
  closeSync(file);
  return path;
}

/** The resident memory of the browser's largest tab, with its workers. */
export async function tabMegabytes(browser: Browser) {
  const tabs = (await listProcesses(browser))
    .filter(({ type }) => type === 'renderer')
    .map(({ id }) => readFileSync(`/proc/${id}/status`, 'utf8'));
  const largest = (field: string) =>
    Math.max(...tabs.map((status) => Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)[1]))) /
    1000;
  return { now: largest('VmRSS'), peak: largest('VmHWM') };
}

export async function listProcesses(browser: Browser) {
  const system = await browser.newBrowserCDPSession();
  return (await system.send('SystemInfo.getProcessInfo')).processInfo;
}

/** Holds all of the browser to the first few cores. */
export async function limitCores(browser: Browser, cores: number) {
  for (const { id } of await listProcesses(browser))
    execFileSync('taskset', ['-apc', `0-${cores - 1}`, String(id)], { stdio: 'ignore' });
}
