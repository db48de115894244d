/** Hugging Face, by plain GETs: preflighted and ranged requests fail after its redirects. It serves the page and Node alike. */

import { blaming } from '../../slide/file-error';
import type { Bytes } from '../../slide/file-ref';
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
type HubFile = z.infer<typeof listing>[number] & { source: Source; name: string };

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

async function get(
  id: string,
  path: string,
  { endpoint = HUB, token, signal }: HubAccess,
  onBytes?: (count: number) => void,
): Promise<Bytes> {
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
    const response = await fetch(`${endpoint.replace(/\/$/, '')}/${path}`, {
      headers: token ? { Authorization: `Bearer ${token}` } : {},
      referrerPolicy: 'no-referrer',
      signal: request.signal,
    }).catch(fail('Hugging Face could not be reached. Check the connection, and try again.'));
    if (!response.ok || !response.body) throw explainRefusal(response, id, Boolean(token));
    const reader = response.body.getReader();
    const parts: Bytes[] = [];
    for (;;) {
      const { value } = await reader.read().catch(fail('the connection was cut. Try again.'));
      if (!value) return join(parts);
      clearTimeout(stall);
      stall = setTimeout(cancel, STALL_MS);
      parts.push(value);
      onBytes?.(value.length);
    }
  } finally {
    clearTimeout(stall);
    signal?.removeEventListener('abort', cancel);
  }
}

function join(parts: Uint8Array[]): Bytes {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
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
      parseJson(await get(id, `api/models/${id}/${path}`, access), "the hub's answer"),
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

/** A large file is listed with its SHA-256, and a small one with git's own hash. */
async function fetchFile(
  file: HubFile,
  access: HubAccess,
  onBytes?: (count: number) => void,
): Promise<Bytes> {
  const { source, path, size, oid, lfs } = file;
  const bytes = await get(
    source.id,
    `${source.id}/resolve/${source.revision}/${encodeURI(path)}`,
    access,
    onBytes,
  );
  if (bytes.length < size) throw new Error('the connection was cut. Try again.');
  const digest = await (lfs
    ? crypto.subtle.digest('SHA-256', bytes)
    : crypto.subtle.digest('SHA-1', join([new TextEncoder().encode(`blob ${size}\0`), bytes])));
  const hash = Array.from(new Uint8Array(digest), (byte) =>
    byte.toString(16).padStart(2, '0'),
  ).join('');
  if (hash !== (lfs?.oid ?? oid))
    throw new Error(`${path} arrived damaged: its hash is not the listed one. Try again.`);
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
