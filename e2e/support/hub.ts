import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';

export const REVISION = 'ab'.repeat(20);

type Fault = (response: ServerResponse, bytes: Buffer) => void;

/** A stand-in for Hugging Face on loopback. `fault` answers the next request for weights. */
export async function serveHub(repositories: Record<string, File[]>) {
  const hub = {
    url: '',
    requests: [] as string[],
    token: undefined as string | undefined,
    fault: undefined as Fault | undefined,
    claimedBytes: undefined as number | undefined,
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
  const read = async (file: File) => Buffer.from(await file.arrayBuffer());
  async function describe(file: File) {
    const bytes = await read(file);
    const oid = createHash('sha1').update(`blob ${bytes.length}\0`).update(bytes).digest('hex');
    const entry = { type: 'file', path: file.name, size: bytes.length, oid };
    const lfs = { oid: createHash('sha256').update(bytes).digest('hex') };
    return file.name.endsWith('.json')
      ? entry
      : { ...entry, size: hub.claimedBytes ?? entry.size, lfs };
  }
  const server = createServer(async ({ url, method, headers }, response) => {
    response.setHeader('Access-Control-Allow-Origin', '*');
    response.setHeader('Access-Control-Allow-Headers', 'authorization');
    response.setHeader('Access-Control-Expose-Headers', '*');
    if (method === 'OPTIONS') return response.end();
    hub.requests.push(url);
    const [, id, action, name] =
      /^(?:\/api\/models)?\/([^/]+\/[^/]+)\/(\w+)\/[^/?]+\/?([^?]*)/.exec(url) ?? [];
    const files = repositories[id];
    if (!files) return response.writeHead(404).end();
    if (action === 'revision') return response.end(JSON.stringify({ sha: REVISION }));
    if (action === 'tree')
      return response.end(JSON.stringify(await Promise.all(files.map(describe))));
    if (hub.token && headers.authorization !== `Bearer ${hub.token}`)
      return response.writeHead(401, { 'X-Error-Code': 'GatedRepo' }).end();
    const bytes = await read(files.find((file) => file.name === name));
    const { fault } = hub;
    if (!fault || name.endsWith('.json')) return response.end(bytes);
    hub.fault = undefined;
    fault(response, bytes);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  hub.url = `http://127.0.0.1:${server.address().port}`;
  return hub;
}
