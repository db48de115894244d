/** Models from Hugging Face, kept on disk so that later runs need no connection. */

import { existsSync } from 'node:fs';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { AccessError, download, lookUp, parseHubName, type Source } from '../nn/published/hub';
import { blaming, FileError } from '../slide/file-error';

const SOURCE_FILE = 'source.json';

const findCache = (): string =>
  process.env.COVERSLIP_CACHE ??
  join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'coverslip');

function showShare(share: number): void {
  if (process.stderr.isTTY)
    process.stderr.write(share < 1 ? `\rDownloading: ${Math.floor(100 * share)}%` : '\r\x1b[K');
}

/** The folder appears whole or not at all. */
async function store(folder: string, files: File[], source: Source): Promise<void> {
  const partial = `${folder}.${process.pid}.partial`;
  try {
    await mkdir(partial, { recursive: true });
    for (const file of [...files, new File([JSON.stringify(source)], SOURCE_FILE)])
      await writeFile(join(partial, file.name), file.stream());
    await rename(partial, folder);
  } catch (error) {
    await rm(partial, { recursive: true, force: true }).catch(() => {});
    // Another run may have got there first.
    if (existsSync(join(folder, SOURCE_FILE))) return;
    const { code } = error as NodeJS.ErrnoException;
    const cause =
      code === 'ENOSPC' || code === 'EDQUOT'
        ? 'the disk is full'
        : `it cannot be written (${code})`;
    throw new FileError(folder, `${cause}. COVERSLIP_CACHE names another folder for models.`);
  }
}

export async function fetchHubModel(name: string): Promise<{ folder: string; source: Source }> {
  const wanted = await blaming(name, async () => parseHubName(name));
  const folder = join(findCache(), 'models', `${wanted.id}@${wanted.revision}`);
  if (!existsSync(join(folder, SOURCE_FILE))) {
    const access = { endpoint: process.env.HF_ENDPOINT || undefined, token: process.env.HF_TOKEN };
    try {
      const offer = await lookUp(wanted, access);
      await store(folder, await download(offer, access, showShare), offer.source);
    } catch (error) {
      throw error instanceof AccessError
        ? new Error(`${error.message} It is read from HF_TOKEN.`)
        : error;
    }
  }
  return { folder, source: JSON.parse(await readFile(join(folder, SOURCE_FILE), 'utf8')) };
}
