import { createReadStream, existsSync, statSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { basename, join } from 'node:path';
import { pipeline } from 'node:stream';
import sirv from 'sirv';
import { headersFor } from '../app/page-headers';
import { FileError } from '../slide/file-error';
import { nameSlide } from '../slide/names';
import { filesOf } from './local-files';

export interface Server {
  url: string;
  close(): void;
}

export function sendFile(path: string, request: IncomingMessage, response: ServerResponse): void {
  const size = statSync(path, { throwIfNoEntry: false })?.size;
  if (size === undefined) return void response.writeHead(404).end();
  const range = /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? '');
  const start = Number(range?.[1] ?? 0);
  const end = Math.min(Number(range?.[2] || size), size - 1);
  if (range && start > end) return void response.writeHead(416).end();
  response.writeHead(range ? 206 : 200, {
    'Accept-Ranges': 'bytes',
    'Cache-Control': 'no-store',
    'Content-Length': end - start + 1,
    'Content-Type': 'application/octet-stream',
    ...(range && { 'Content-Range': `bytes ${start}-${end}/${size}` }),
  });
  if (request.method === 'HEAD' || size === 0) response.end();
  else pipeline(createReadStream(path, { start, end }), response, () => {});
}

const holdsTiles = (folder: string): boolean =>
  folder.endsWith('_files') && existsSync(folder.replace(/_files$/, '.dzi'));

/** The tiles of a Deep Zoom are too many to list. Only their own kind of name is let through. */
function findTile(url: string, offered: Map<string, string>): string | undefined {
  const [, stem, tile] = /^(.*)_files\/(\d+\/\d+_\d+\.\w+|vips-properties\.xml)$/.exec(url) ?? [];
  const descriptor = offered.get(`${stem}.dzi`);
  return descriptor && join(descriptor.replace(/\.dzi$/, '_files'), tile);
}

/** Serves the built app on loopback. Files are addressed by number, so no request can name a path. */
export function serve(
  appFolder: string,
  paths: string[],
  port: number,
  handle?: (request: IncomingMessage, response: ServerResponse) => boolean,
): Promise<Server> {
  const files = paths
    .flatMap((path) => filesOf(path, (folder) => !holdsTiles(folder)))
    .map((file, index) => ({
      ...file,
      url: `/files/${index}/${encodeURIComponent(basename(file.path))}`,
    }));
  const offered = new Map(files.map(({ url, path }) => [url, path]));
  const listing = JSON.stringify(
    files.map(({ url, place }) => ({ name: nameSlide(place), url, path: place })),
  );
  const sendApp = sirv(appFolder, { etag: true, maxAge: 0 });

  const server = createServer((request, response) => {
    for (const [name, value] of Object.entries(headersFor(request.url ?? '')))
      response.setHeader(name, value);
    const file = offered.get(request.url ?? '') ?? findTile(request.url ?? '', offered);
    // Another site could point its own name at 127.0.0.1, and read the slides from there.
    if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/.test(request.headers.host ?? ''))
      response.writeHead(403).end();
    else if (request.url === '/files.json')
      response.writeHead(200, { 'Content-Type': 'application/json' }).end(listing);
    else if (file) sendFile(file, request, response);
    else if (!handle?.(request, response)) sendApp(request, response);
  });

  return new Promise((resolve, reject) => {
    server.on('error', (error: NodeJS.ErrnoException) =>
      reject(
        error.code === 'EADDRINUSE'
          ? new FileError(`port ${port}`, 'it is in use. Choose another with --port.')
          : error,
      ),
    );
    server.listen(port, '127.0.0.1', () =>
      resolve({
        url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
        close: () => server.close().closeAllConnections(),
      }),
    );
  });
}
