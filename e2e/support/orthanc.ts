import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { expect } from './viewer';

// Where Debian's `orthanc` and `orthanc-dicomweb` put them.
const PROGRAM = '/usr/sbin/Orthanc';
const PLUGIN = '/usr/share/orthanc/plugins/libOrthancDicomWeb.so';

export const hasOrthanc = existsSync(PROGRAM) && existsSync(PLUGIN);

async function findFreePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Orthanc sends no CORS headers, so it stands behind a proxy that does, as in a hospital. */
export async function startOrthanc(folder: string) {
  const port = await findFreePort();
  mkdirSync(folder, { recursive: true });
  const settings = {
    HttpPort: port,
    HttpBindAddresses: ['127.0.0.1'],
    RemoteAccessAllowed: false,
    DicomServerEnabled: false,
    StorageDirectory: folder,
    Plugins: [PLUGIN],
  };
  writeFileSync(join(folder, 'settings.json'), JSON.stringify(settings));
  const orthanc = spawn(PROGRAM, [join(folder, 'settings.json')], { stdio: 'ignore' });
  const own = `http://127.0.0.1:${port}`;
  const methods: string[] = [];
  const proxy = createServer((incoming, response) => {
    const { method, headers, url } = incoming;
    methods.push(method);
    response.setHeader('Access-Control-Allow-Origin', '*');
    if (method === 'OPTIONS') return response.setHeader('Access-Control-Allow-Headers', '*').end();
    request(own + url, { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    )
      .on('error', () => response.destroy())
      .end();
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  await expect(async () => expect((await fetch(`${own}/system`)).ok).toBe(true)).toPass({
    timeout: 60_000,
  });
  return {
    methods,
    /** Returns the address of the files' series. */
    async store(paths: string[]) {
      let instance = '';
      for (const path of paths) {
        const stored = await fetch(`${own}/instances`, {
          method: 'POST',
          body: readFileSync(path),
        });
        instance = (await stored.json()).Path;
      }
      const tags = await (await fetch(`${own}${instance}/simplified-tags`)).json();
      const series = `studies/${tags.StudyInstanceUID}/series/${tags.SeriesInstanceUID}`;
      return `http://127.0.0.1:${proxy.address().port}/dicom-web/${series}`;
    },
    close() {
      proxy.close().closeAllConnections();
      orthanc.kill();
    },
  };
}
