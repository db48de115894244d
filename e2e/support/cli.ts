import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { ROOT } from './files';

export const CLI = join(ROOT, 'dist/cli/main.js');

/** Only WebGPU may need a browser. */
export function attempt(...args: (string | number)[]) {
  const env = args.includes('webgpu')
    ? process.env
    : { ...process.env, COVERSLIP_CHROMIUM: '/nowhere' };
  return spawnSync(process.execPath, [CLI, ...args.map(String)], { encoding: 'utf8', env });
}

/** Expects success, and returns each line of output as JSON. */
export function coverslip(...args: (string | number)[]) {
  const { status, stdout, stderr } = attempt(...args);
  expect(status, stderr).toBe(0);
  return stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}
