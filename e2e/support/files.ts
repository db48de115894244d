import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { test } from '@playwright/test';

export const ROOT = resolve(import.meta.dirname, '../..');
export const SAMPLE = join(ROOT, 'public/sample.tiff');
export const DATA = resolve(ROOT, process.env.COVERSLIP_DATA ?? '../shared/data');

/** A file of the public data. Where that is absent, the running test is skipped and says so. */
export function realData(path: string) {
  const isAbsent = !existsSync(join(DATA, path));
  if (isAbsent) console.log(`Skipped: ${path} is not in ${DATA}. Set COVERSLIP_DATA.`);
  test.skip(isAbsent, `${path} is absent`);
  return join(DATA, path);
}

export const REPOSITORIES = process.env.COVERSLIP_REPOSITORIES ?? join(DATA, 'repositories');
