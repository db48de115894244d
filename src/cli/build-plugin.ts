import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Plugin } from 'vite';

const WORKER = '?worker&url';

/** In the build for Node, a worker is one more entry, which shares its chunks with the others. */
export const nodeWorkers = (): Plugin => ({
  name: 'node-workers',
  enforce: 'pre',
  apply: (_, { command, isSsrBuild }) => command === 'build' && Boolean(isSsrBuild),
  async resolveId(source, importer) {
    if (!source.endsWith(WORKER)) return undefined;
    const found = await this.resolve(source.replace(WORKER, ''), importer);
    return found && `\0worker:${found.id}.js`;
  },
  load(id) {
    const [, path] = /^\0worker:(.*)\.js$/.exec(id) ?? [];
    if (!path) return undefined;
    const fileName = basename(path).replace(/\.ts$/, '.js');
    this.emitFile({ type: 'chunk', id: path, fileName });
    return `export default new URL('./${fileName}', import.meta.url).href;`;
  },
});

/** Unit tests have no server to fetch WebAssembly from. */
export const wasmFromDisk = (): Plugin => ({
  name: 'wasm-from-disk',
  enforce: 'pre',
  apply: (_, { mode }) => mode === 'test',
  load: (id) =>
    id.endsWith('.wasm?url')
      ? `export default '${pathToFileURL(id.replace('?url', ''))}';`
      : undefined,
});
