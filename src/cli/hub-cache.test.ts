import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeEach, expect, test, vi } from 'vitest';
import { serveHub } from '../../e2e/support/hub';
import { makeSeededFiles } from '../../e2e/support/seeded';
import { fetchHubModel } from './hub-cache';

const files = makeSeededFiles(
  JSON.parse(readFileSync('e2e/reference/layouts.json', 'utf8'))["transformers' ViT"],
);
const weights = Buffer.from(await files[2].arrayBuffer());
const hub = await serveHub({ 'lab/vit': files });
afterAll(hub.close);
beforeEach(() => {
  vi.stubEnv('COVERSLIP_CACHE', mkdtempSync(join(tmpdir(), 'cache-')));
  vi.stubEnv('HF_ENDPOINT', hub.url);
  for (const name of ['http_proxy', 'https_proxy', 'no_proxy'])
    for (const each of [name, name.toUpperCase()]) vi.stubEnv(each, undefined);
});
afterEach(() => {
  rmSync(process.env.COVERSLIP_CACHE, { recursive: true });
  vi.unstubAllEnvs();
});

const fetchWeights = async () =>
  readFileSync(join((await fetchHubModel('lab/vit')).folder, files[2].name));

test.each([true, false])(
  'a broken download goes on where it stopped; the server knows ranges: %s',
  async (knowsRanges) => {
    hub.fault = (response, bytes) => response.end(bytes.subarray(0, 999));
    await expect(fetchWeights()).rejects.toThrow('lab/vit: the connection was cut');
    let range: string;
    hub.fault = (response, bytes) => {
      range = response.req.headers.range;
      response.writeHead(knowsRanges ? 206 : 200).end(bytes.subarray(knowsRanges ? 999 : 0));
    };
    expect([(await fetchWeights()).equals(weights), range]).toEqual([true, 'bytes=999-']);
  },
);

test('what arrives damaged is not kept', async () => {
  hub.fault = (response, bytes) => response.end(bytes.toReversed());
  await expect(fetchWeights()).rejects.toThrow('arrived damaged');
  expect((await fetchWeights()).equals(weights)).toBe(true);
});

test.each([
  ['', true],
  ['127.0.0.1', false],
])('with NO_PROXY "%s", the proxy is used: %s', async (exceptions, isUsed) => {
  const tunnels = [];
  const proxy = createServer().on('connect', (_, client) => {
    const far = connect(Number(new URL(hub.url).port), '127.0.0.1');
    client.write('HTTP/1.1 200 OK\r\n\r\n');
    client.pipe(far).pipe(client);
    tunnels.push(client, far);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  for (const name of ['HTTP_PROXY', 'HTTPS_PROXY'])
    vi.stubEnv(name, `http://127.0.0.1:${proxy.address().port}`);
  vi.stubEnv('NO_PROXY', exceptions);
  expect([(await fetchWeights()).length, tunnels.length > 0]).toEqual([weights.length, isUsed]);
  for (const socket of tunnels) socket.destroy();
  proxy.close();
});
