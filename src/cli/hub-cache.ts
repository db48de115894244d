/** Models from Hugging Face, kept on disk so that later runs need no connection. */

import { createHash } from 'node:crypto';
import { createReadStream, existsSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { mkdir, open, readFile, rename, writeFile } from 'node:fs/promises';
import { homedir, hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { EnvHttpProxyAgent, fetch as undiciFetch } from 'undici';
import {
  AccessError,
  arrivedDamaged,
  cutShort,
  describeHash,
  type HubAccess,
  type HubFile,
  lookUp,
  type Offer,
  parseHubName,
  receiveFile,
  type Source,
} from '../nn/published/hub';
import { blaming, FileError } from '../slide/file-error';

const SOURCE_FILE = 'source.json';
/** Longer than a download may stall. */
const ABANDONED_MS = 120_000;

const findCache = (): string =>
  process.env.COVERSLIP_CACHE ??
  join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'coverslip');

function showShare(share: number): void {
  if (process.stderr.isTTY)
    process.stderr.write(share < 1 ? `\rDownloading: ${Math.floor(100 * share)}%` : '\r\x1b[K');
}

/** By `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY`, which Node's own `fetch` does not heed. */
function fetchThroughProxy(): typeof fetch {
  const dispatcher = new EnvHttpProxyAgent();
  return ((url, init) =>
    undiciFetch(String(url), { ...(init as object), dispatcher }) as unknown) as typeof fetch;
}

/** Takes over what a broken download has left. A rename gives it to only one of several jobs that start together. */
function claimRest(path: string): string {
  const own = `${path}.${hostname()}.${process.pid}.partial`;
  const isAbandoned = (name: string): boolean =>
    name === `${basename(path)}.partial` ||
    (name.startsWith(`${basename(path)}.`) &&
      Date.now() - statSync(join(dirname(path), name)).mtimeMs > ABANDONED_MS) ||
    hasEnded(name.replace(`${basename(path)}.${hostname()}.`, ''));
  try {
    const rest = readdirSync(dirname(path)).find(isAbandoned);
    if (rest) renameSync(join(dirname(path), rest), own);
  } catch {
    // Another job has taken it.
  }
  return own;
}

/** Of a name `PID.partial`: whether that process is gone. */
function hasEnded(name: string): boolean {
  const pid = /^(\d+)\.partial$/.exec(name)?.[1];
  try {
    return Boolean(pid) && !process.kill(Number(pid), 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

/** Straight to disk, and hashed on the way. */
async function downloadTo(
  path: string,
  file: HubFile,
  access: HubAccess,
  onBytes: (count: number) => void,
): Promise<void> {
  const partial = claimRest(path);
  const { algorithm, prefix, hash } = describeHash(file);
  const hasher = createHash(algorithm.replace('-', '')).update(prefix);
  let size = 0;
  function count(piece: Uint8Array): void {
    hasher.update(piece);
    size += piece.length;
    onBytes(piece.length);
  }
  const handle = await open(partial, 'a');
  try {
    for await (const piece of createReadStream(partial, { highWaterMark: 2 ** 22 })) {
      count(piece);
      // So that it does not look abandoned meanwhile.
      await handle.utimes(new Date(), new Date());
    }
    for await (const piece of size < file.size ? receiveFile(file, access, size) : []) {
      await handle.appendFile(piece);
      count(piece);
    }
    if (size < file.size) throw cutShort();
  } catch (error) {
    await handle.close();
    renameSync(partial, `${path}.partial`);
    throw error;
  }
  await handle.close();
  if (hasher.digest('hex') === hash) return renameSync(partial, path);
  rmSync(partial);
  throw arrivedDamaged(file);
}

/** The source is written last, so a folder that has one is whole. */
async function store(
  folder: string,
  { source, configs, weights, bytes }: Offer,
  access: HubAccess,
): Promise<void> {
  const downloads = join(findCache(), 'downloads');
  for (const each of [folder, downloads]) await mkdir(each, { recursive: true });
  let done = 0;
  for (const file of weights) {
    // By its hash, so that what is resumed is of the same version.
    const path = join(downloads, describeHash(file).hash.replace(/\W/g, ''));
    await downloadTo(path, file, access, (count) => {
      done += count;
      showShare(done / bytes);
    });
    await rename(path, join(folder, file.name)).catch((error) => {
      // Another job has got there first.
      if (!existsSync(join(folder, file.name))) throw error;
    });
  }
  for (const file of [...configs, new File([JSON.stringify(source)], SOURCE_FILE)]) {
    const partial = join(downloads, crypto.randomUUID());
    await writeFile(partial, file.stream());
    await rename(partial, join(folder, file.name));
  }
}

function explainFailure(error: unknown, folder: string): unknown {
  if (error instanceof AccessError)
    return new AccessError(`${error.message} It is read from HF_TOKEN.`);
  const { code, syscall } = error as NodeJS.ErrnoException;
  if (!syscall) return error;
  const cause =
    code === 'ENOSPC' || code === 'EDQUOT' ? 'the disk is full' : `it cannot be written (${code})`;
  return new FileError(folder, `${cause}. COVERSLIP_CACHE names another folder for models.`);
}

export async function fetchHubModel(name: string): Promise<{ folder: string; source: Source }> {
  const wanted = await blaming(name, async () => parseHubName(name));
  const folder = join(findCache(), 'models', `${wanted.id}@${wanted.revision}`);
  if (!existsSync(join(folder, SOURCE_FILE))) {
    const access = {
      endpoint: process.env.HF_ENDPOINT || undefined,
      token: process.env.HF_TOKEN,
      fetch: fetchThroughProxy(),
    };
    await blaming(wanted.id, () =>
      lookUp(wanted, access)
        .then((offer) => store(folder, offer, access))
        .catch((error) => Promise.reject(explainFailure(error, folder))),
    );
  }
  return { folder, source: JSON.parse(await readFile(join(folder, SOURCE_FILE), 'utf8')) };
}
