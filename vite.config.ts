import react from '@vitejs/plugin-react';
import { defaultClientConditions } from 'vite';
import { defineConfig } from 'vitest/config';

import { staticHosting, unsharedWorkerEntry } from './src/app/build-plugin.ts';

export default defineConfig(({ isSsrBuild }) => ({
  base: './',
  plugins: [react(), staticHosting()],
  // The runtime's WebAssembly is named in nn/runtime.ts, and its default builds would add copies.
  resolve: { conditions: ['onnxruntime-web-use-extern-wasm', ...defaultClientConditions] },
  worker: { format: 'es', plugins: () => [unsharedWorkerEntry()] },
  // Bundled into the command line, which then has fewer dependencies to install.
  ssr: { noExternal: ['fflate', 'comlink', 'pbf'], external: ['onnxruntime-node'] },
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
        rolldownOptions: {
          input: ['src/cli/main.ts', 'src/cli/native-server-thread.ts', 'src/cli/native-thread.ts'],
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
        rolldownOptions: { input: ['index.html', 'src/cli/headless.html'] },
      },
  test: {
    include: ['src/**/*.test.ts'],
    setupFiles: 'e2e/support/unit-setup.ts',
    testTimeout: 60_000,
    maxWorkers: 2,
  },
}));
