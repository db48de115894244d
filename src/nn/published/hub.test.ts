import { readFileSync } from 'node:fs';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { REVISION, serveHub } from '../../../e2e/support/hub';
import { makeSeededFiles } from '../../../e2e/support/seeded';
import { CATALOGUE } from './catalogue';
import { download, lookUp, parseHubName } from './hub';

const files = makeSeededFiles(
  JSON.parse(readFileSync('e2e/reference/layouts.json', 'utf8'))["transformers' ViT"],
);
const hub = await serveHub({ 'lab/vit': files, 'lab/bare': files.slice(2) });
afterAll(hub.close);
beforeEach(() => {
  Object.assign(hub, { requests: [], token: undefined, fault: undefined, claimedBytes: undefined });
});

async function get(name = 'lab/vit', more = {}, onShare = (_: number) => {}) {
  const access = { endpoint: hub.url, ...more };
  return download(await lookUp(parseHubName(name), access), access, onShare);
}

test('a branch is pinned, and looking up fetches no weights', async () => {
  const offer = await lookUp(parseHubName('hf:lab/vit'), { endpoint: hub.url });
  expect(offer).toMatchObject({
    source: { id: 'lab/vit', revision: REVISION },
    bytes: files[2].size,
  });
  expect(hub.requests.join()).not.toContain('safetensors');
  const shares = [];
  const got = await get('lab/vit', {}, (share) => shares.push(share));
  expect(got.map(({ name, size }) => [name, size])).toEqual(
    files.map(({ name, size }) => [name, size]),
  );
  expect(shares.at(-1)).toBe(1);
});

test.each([
  [
    'too many requests .*429.* 42 s',
    (response) => response.writeHead(429, { RateLimit: '"resolvers";r=0;t=42' }).end(),
  ],
  ['error 503', (response) => response.writeHead(503).end()],
  ['connection was cut', (response, bytes) => response.end(bytes.subarray(0, 99))],
  [
    'connection was cut',
    (response, bytes) => response.write(bytes.subarray(0, 99), () => response.destroy()),
  ],
  ['arrived damaged', (response, bytes) => response.end(bytes.toReversed())],
])('a failure names its cause, and another try works: %s', async (cause, fault) => {
  hub.fault = fault;
  await expect(get()).rejects.toThrow(new RegExp(`^lab/vit: .*${cause}`));
  expect(await get()).toHaveLength(3);
});

test('a gated model explains itself, and takes a token', async () => {
  hub.token = 'open';
  await expect(get()).rejects.toThrow(
    /^lab\/vit: this model is gated \(401\).*give an access token/,
  );
  await expect(get('lab/vit', { token: 'shut' })).rejects.toThrow(/check that the token/);
  expect(await get('lab/vit', { token: 'open' })).toHaveLength(3);
});

test('what is missing or too large is refused before any weights are fetched', async () => {
  await expect(get('lab/none')).rejects.toThrow(/^lab\/none: .*no such model.*404/);
  await expect(get('lab/bare')).rejects.toThrow('lab/bare: it has no config.json');
  hub.claimedBytes = 2.5e9;
  await expect(get()).rejects.toThrow('its weights take 2.5 GB');
  expect(hub.requests.join()).not.toContain('safetensors');
});

test('a download is cancelled, which is no failure', async () => {
  const task = new AbortController();
  hub.fault = (response, bytes) => response.write(bytes.subarray(0, 99));
  await expect(get('lab/vit', { signal: task.signal }, () => task.abort())).rejects.toMatchObject({
    name: 'AbortError',
  });
});

test('a name is an owner and a model, and nothing that could leave their folder', () => {
  expect(parseHubName(' https://huggingface.co/a/b.c@v1 ')).toEqual({
    id: 'a/b.c',
    revision: 'v1',
  });
  for (const name of ['a', '../b', 'a/..', 'a/b/c', 'a/b@../c', 'a/b?c'])
    expect(() => parseHubName(name), name).toThrow('owner/name');
  for (const { id } of CATALOGUE) expect(parseHubName(id).id).toBe(id);
});
