import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { fixture } from './phantom/fixtures';
import { ROOT } from './support/files';

const folder = join(tmpdir(), `coverslip-install-${process.pid}`);
const npm = (cwd: string, ...args: string[]) =>
  execFileSync('npm', args, { cwd, encoding: 'utf8', stdio: 'pipe' });

test.beforeEach(() => {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{}');
});
test.afterEach(() => rmSync(folder, { recursive: true, force: true }));

function countNuclei(main: string) {
  const args = [main, 'run', 'nuclei', fixture('tiled-jpeg-ycbcr.tiff'), '--out', 'a.db'];
  const { stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
  expect(stdout, stderr).not.toBe('');
  return { ...JSON.parse(stdout), stderr };
}

const INSTALLED = 'node_modules/coverslip/dist/cli/main.js';

test('a tarball runs outside the checkout with no native package, and says so', () => {
  const tarball = npm(
    ROOT,
    'pack',
    '--ignore-scripts',
    '--silent',
    '--pack-destination',
    folder,
  ).trim();
  npm(folder, 'install', '--omit=optional', '--prefer-offline', tarball);
  const { backend, objects, stderr } = countNuclei(INSTALLED);
  expect([backend, objects > 100]).toEqual(['wasm', true]);
  expect(stderr).toMatch(/Running on WebAssembly.*\n.*Decoding pictures on WebAssembly/);
});

test('a fresh install from git builds itself', () => {
  test.setTimeout(600_000);
  npm(folder, 'install', `git+file://${ROOT}`);
  expect(countNuclei(INSTALLED).objects).toBeGreaterThan(100);
});

test('a fresh install by plain npm ci keeps the native runtime, whose own script may fail', () => {
  test.setTimeout(600_000);
  execFileSync('git', ['clone', '-q', ROOT, 'clone'], { cwd: folder });
  npm(join(folder, 'clone'), 'ci');
  expect(existsSync(join(folder, 'clone/dist/app/index.html'))).toBe(true);
  expect(countNuclei('clone/dist/cli/main.js').backend).toBe('native');
});
