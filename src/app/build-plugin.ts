import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { build, type Plugin } from 'vite';
import { CONTENT_POLICY } from './page-headers.ts';

/** For the built app: its content policy as a tag, and the service worker with the list of all files. */
export function staticHosting(): Plugin {
  return {
    name: 'static-hosting',
    apply: (_, { command, isSsrBuild }) => command === 'build' && !isSsrBuild,
    transformIndexHtml: (_, { path }) =>
      path === '/index.html'
        ? [
            {
              tag: 'meta',
              attrs: { 'http-equiv': 'Content-Security-Policy', content: CONTENT_POLICY },
            },
          ]
        : [],
    async writeBundle({ dir }, bundle) {
      const files = [
        ...Object.keys(bundle).filter((name) => !name.includes('webgpu/page')),
        ...readdirSync('public'),
      ];
      const version = createHash('sha256').update(files.join()).digest('hex').slice(0, 12);
      await build({
        configFile: false,
        publicDir: false,
        logLevel: 'error',
        define: { BUILT: JSON.stringify({ version, files }) },
        build: {
          outDir: dir,
          emptyOutDir: false,
          lib: {
            entry: 'src/app/service-worker.ts',
            formats: ['iife'],
            name: 'worker',
            fileName: () => 'service-worker.js',
          },
        },
      });
    },
  };
}

/**
 * WebKit runs a worker's first file again when another imports it, and two copies then answer every call.
 * So shared code is kept out of that file. Vite overrides the same setting in `worker.rolldownOptions`.
 */
export const unsharedWorkerEntry = (): Plugin => ({
  name: 'unshared-worker-entry',
  options: (options) => ({ ...options, preserveEntrySignatures: 'strict' }),
});
