/** Hugging Face, for the page and Node alike. The page asks only by plain GETs: its preflighted and ranged requests fail after the redirects. */

import { blaming } from '../../slide/file-error';
import { type Bytes, joinBytes, toHex } from '../../slide/file-ref';
import * as z from '../../slide/zod';
import { EXTRACTORS, findEntry } from './catalogue';
import { describeConfig } from './configs';
import { CONFIG, checkSize, chooseWeights, EXTRACTOR_FILE, PREPROCESSOR } from './model-files';

const HUB = 'https://huggingface.co';
const STALL_MS = 60_000;

export interface HubAccess {
  endpoint?: string;
  /** It goes to the hub alone: `fetch` drops it at a redirect to another host. */
  token?: string;
  signal?: AbortSignal;
  /** In place of the usual one, as for a proxy. */
  fetch?: typeof fetch;
}

export interface Source {
  id: string;
  revision: string;
}

const listing = z.array(
  z.object({
    path: z.string(),
    size: z.number().default(0),
    oid: z.string(),
    lfs: z.object({ oid: z.string() }).optional(),
  }),
);

/** `name` is what it is called once it is here. */
export type HubFile = z.infer<typeof listing>[number] & { source: Source; name: string };

/** A model that has been looked up: its configs, which are small, and the weights that are still to come. */
export interface Offer {
  source: Source;
  configs: File[];
  weights: HubFile[];
  bytes: number;
}

/** The hub wants a token, or another one. */
export class AccessError extends Error {
  override name = 'FileError';
}

/** From `owner/name`, with `hf:` or the hub's address before it and `@revision` after it, or without. */
export function parseHubName(text: string): Source {
  const [, id, revision] =
    /^(?:hf[-_]?(?:hub)?:|https:\/\/huggingface\.co\/)?(\w[\w.-]*\/\w[\w.-]*)\/?(?:@(\w[\w.-]*))?$/.exec(
      text.trim(),
    ) ?? [];
  if (!id) throw new Error('a model on Hugging Face is named as owner/name.');
  return { id, revision: revision ?? findEntry(id)?.revision ?? 'main' };
}

function explainRefusal({ status, headers }: Response, id: string, hasToken: boolean): Error {
  if (status === 401 || status === 403) {
    const isGated = status === 403 || headers.get('X-Error-Code') === 'GatedRepo';
    const cause = isGated
      ? 'this model is gated'
      : 'this model is gated or private, or its name is mistyped';
    const remedy = hasToken
      ? 'check that the token is of an account that has it'
      : 'give an access token';
    return new AccessError(
      `${id}: ${cause} (${status}). Ask for access at ${HUB}/${id}, and ${remedy}.`,
    );
  }
  if (status === 404) return new Error('Hugging Face has no such model or revision (404).');
  if (status !== 429)
    return new Error(`Hugging Face answered with error ${status}. Try again later.`);
  const seconds =
    /\bt=(\d+)/.exec(headers.get('RateLimit') ?? '')?.[1] ?? headers.get('Retry-After');
  return new Error(
    `Hugging Face has had too many requests from here (429). Try again in ${seconds ? `${seconds} s` : 'five minutes'}.`,
  );
}

/** The body as it arrives, from byte `from` on. */
async function* receive(
  id: string,
  path: string,
  { endpoint = HUB, token, signal, fetch: ask = fetch }: HubAccess,
  from = 0,
): AsyncGenerator<Bytes> {
  const request = new AbortController();
  const cancel = (): void => request.abort();
  signal?.throwIfAborted();
  signal?.addEventListener('abort', cancel);
  let stall = setTimeout(cancel, STALL_MS);
  const fail = (cause: string) => (): never => {
    signal?.throwIfAborted();
    throw new Error(cause);
  };
  try {
    const response = await ask(`${endpoint.replace(/\/$/, '')}/${path}`, {
      headers: {
        ...(token && { Authorization: `Bearer ${token}` }),
        ...(from > 0 && { Range: `bytes=${from}-` }),
      },
      referrerPolicy: 'no-referrer',
      signal: request.signal,
    }).catch(fail('Hugging Face could not be reached. Check the connection, and try again.'));
    if (!response.ok || !response.body) throw explainRefusal(response, id, Boolean(token));
    const reader = response.body.getReader();
    // A server may ignore the range.
    let unwanted = response.status === 206 ? 0 : from;
    for (;;) {
      const { value } = await reader.read().catch(fail('the connection was cut. Try again.'));
      if (!value) return;
      clearTimeout(stall);
      stall = setTimeout(cancel, STALL_MS);
      if (unwanted < value.length) yield value.subarray(unwanted);
      unwanted = Math.max(unwanted - value.length, 0);
    }
  } finally {
    cancel();
    clearTimeout(stall);
    signal?.removeEventListener('abort', cancel);
  }
}

async function gather(
  pieces: AsyncGenerator<Bytes>,
  onBytes?: (count: number) => void,
): Promise<Bytes> {
  const parts: Bytes[] = [];
  for await (const piece of pieces) {
    parts.push(piece);
    onBytes?.(piece.length);
  }
  return joinBytes(parts);
}

function parseJson(bytes: Bytes, what: string): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    throw new Error(`${what} is not valid JSON.`);
  }
}

/** A branch is pinned to its commit first, so that all files are of one version. */
async function listFiles({ id, revision }: Source, access: HubAccess): Promise<HubFile[]> {
  const ask = async <Answer>(path: string, shape: z.ZodType<Answer>): Promise<Answer> => {
    const answer = shape.safeParse(
      parseJson(await gather(receive(id, `api/models/${id}/${path}`, access)), "the hub's answer"),
    );
    if (answer.success) return answer.data;
    throw new Error("the hub's answer is not a list of files.");
  };
  const { sha } = await ask(
    `revision/${revision}`,
    z.object({ sha: z.string().regex(/^[0-9a-f]{40}$/) }),
  );
  const files = await ask(`tree/${sha}?recursive=true`, listing);
  return files.map((file) => ({
    ...file,
    source: { id, revision: sha },
    name: file.path.split(/[\\/]/).at(-1) ?? '',
  }));
}

export const receiveFile = (
  { source, path }: HubFile,
  access: HubAccess,
  from?: number,
): AsyncGenerator<Bytes> =>
  receive(source.id, `${source.id}/resolve/${source.revision}/${encodeURI(path)}`, access, from);

/** A large file is listed with its SHA-256, and a small one with git's own hash, which begins with a prefix. */
export const describeHash = ({
  size,
  oid,
  lfs,
}: HubFile): { algorithm: string; prefix: string; hash: string } =>
  lfs
    ? { algorithm: 'SHA-256', prefix: '', hash: lfs.oid }
    : { algorithm: 'SHA-1', prefix: `blob ${size}\0`, hash: oid };

export const cutShort = (): Error => new Error('the connection was cut. Try again.');

export const arrivedDamaged = ({ path }: HubFile): Error =>
  new Error(`${path} arrived damaged: its hash is not the listed one. Try again.`);

async function fetchFile(
  file: HubFile,
  access: HubAccess,
  onBytes?: (count: number) => void,
): Promise<Bytes> {
  const bytes = await gather(receiveFile(file, access), onBytes);
  if (bytes.length < file.size) throw cutShort();
  const { algorithm, prefix, hash } = describeHash(file);
  const digest = await crypto.subtle.digest(
    algorithm,
    prefix ? joinBytes([new TextEncoder().encode(prefix), bytes]) : bytes,
  );
  if (toHex(digest) !== hash) throw arrivedDamaged(file);
  return bytes;
}

async function findExtractor(name: string, access: HubAccess): Promise<HubFile> {
  const source = EXTRACTORS[name];
  const file =
    source && (await listFiles(source, access)).find(({ path }) => path === 'model.onnx');
  if (!file) throw new Error(`it takes the features of ${name}, which cannot be had as ONNX.`);
  return { ...file, name: EXTRACTOR_FILE };
}

/** Throws, before any weights are fetched, if the model cannot be run here. */
export function lookUp(wanted: Source, access: HubAccess): Promise<Offer> {
  return blaming(wanted.id, async () => {
    const files = await listFiles(wanted, access);
    const configs = new Map<string, Bytes>();
    for (const file of files.filter(({ path }) => path === CONFIG || path === PREPROCESSOR))
      configs.set(file.path, await fetchFile(file, access));
    const [config, preprocessor] = [CONFIG, PREPROCESSOR].map((name) => {
      const bytes = configs.get(name);
      return bytes && parseJson(bytes, name);
    });
    if (!config) throw new Error(`it has no ${CONFIG} to say what it is.`);
    const { architecture, recipe, extractor } = describeConfig(config, preprocessor);
    const chosen = chooseWeights(
      files.map(({ path }) => path),
      architecture,
      recipe !== undefined,
    );
    const weights = files.filter(({ path }) => path === chosen || path === `${chosen}.data`);
    if (extractor) weights.push(await findExtractor(extractor, access));
    const bytes = weights.reduce((total, { size }) => total + size, 0);
    checkSize(bytes);
    return {
      source: weights[0].source,
      configs: [...configs].map(([name, content]) => new File([content], name)),
      weights,
      bytes,
    };
  });
}

/** All of the model's files. `onShare` runs from 0 to 1. */
export function download(
  { source, configs, weights, bytes }: Offer,
  access: HubAccess,
  onShare: (share: number) => void,
): Promise<File[]> {
  return blaming(source.id, async () => {
    let done = 0;
    const count = (more: number): void => {
      done += more;
      onShare(done / bytes);
    };
    const files = [...configs];
    for (const file of weights)
      files.push(new File([await fetchFile(file, access, count)], file.name));
    return files;
  });
}
