import react from '@vitejs/plugin-react';
import { defaultClientConditions } from 'vite';
import { defineConfig } from 'vitest/config';

import { staticHosting, unsharedWorkerEntry } from './src/app/build-plugin.ts';
import { nodeWorkers, wasmFromDisk } from './src/cli/build-plugin.ts';

export default defineConfig(({ isSsrBuild }) => ({
  base: './',
  plugins: [react(), staticHosting(), nodeWorkers(), wasmFromDisk()],
  // The runtime's WebAssembly is named in nn/runtime.ts, and its default builds would add copies.
  resolve: { conditions: ['onnxruntime-web-use-extern-wasm', ...defaultClientConditions] },
  worker: { format: 'es', plugins: () => [unsharedWorkerEntry()] },
  ...(isSsrBuild && {
    // All else is bundled, so there is little to install, and little to load.
    ssr: {
      noExternal: true,
      external: ['playwright-core'],
      resolve: { conditions: ['node', 'module', 'production'] },
    },
    // Emscripten's decoders look for it.
    define: { __dirname: 'import.meta.dirname' },
    // Weights and WebAssembly are the app's own files.
    experimental: {
      renderBuiltUrl: (file: string) => ({
        runtime: `new URL(${JSON.stringify(`../app/${file}`)}, import.meta.url).href`,
      }),
    },
  }),
  server: {
    headers: {
      'Cross-Origin-Opener-Policy': 'same-origin',
      'Cross-Origin-Embedder-Policy': 'require-corp',
    },
  },
  build: isSsrBuild
    ? {
        outDir: 'dist/cli',
        copyPublicDir: false,
        assetsInlineLimit: 0,
        target: 'node20',
        rolldownOptions: {
          input: ['src/cli/main.ts', 'src/cli/index.ts'],
          output: { chunkFileNames: '[name]-[hash].js' },
        },
      }
    : {
        outDir: 'dist/app',
        target: 'es2023',
        cssTarget: ['chrome123', 'firefox128', 'safari17.5'],
        chunkSizeWarningLimit: 1000,
        // The content policy allows no font or script as a data address.
        assetsInlineLimit: 0,
        reportCompressedSize: false,
        rolldownOptions: { input: ['index.html', 'src/cli/webgpu/page.html'] },
      },
  test: {
    include: ['src/**/*.test.ts'],
    setupFiles: 'e2e/support/unit-setup.ts',
    testTimeout: 60_000,
    maxWorkers: 2,
  },
}));
