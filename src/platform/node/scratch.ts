/** One temporary folder for a process and its workers. It is made at first need, and goes with the process. */

import { mkdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

const KEY = 'coverslip scratch';

const findFolder = (): string | undefined => getEnvironmentData(KEY) as string | undefined;

export function removeScratchFolder(): void {
  const folder = findFolder();
  if (folder) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

export function shareScratchFolder(): string {
  const known = findFolder();
  if (known) return known;
  const folder = join(tmpdir(), `coverslip-${crypto.randomUUID()}`);
  setEnvironmentData(KEY, folder);
  process.on('exit', removeScratchFolder);
  return folder;
}

export function findScratchPath(name: string): string {
  const folder = shareScratchFolder();
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  return join(folder, name);
}
