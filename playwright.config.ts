import { defineConfig } from '@playwright/test';
import { CHROMIUM_FLAGS, findChromium } from './src/cli/chromium';

/** Each repeats a kept test with another input or browser. They would take the suite past 25 minutes. */
const REPEATS = [
  /Firefox get a Ki-67 index/,
  /WebKit find the tumour/,
  /(quality|breast-idc|encoder|tumour) gives the same on WebGPU/,
  /(resnet18\S* on webgpu|(vit-base|resnet)\S* on wasm) gives PyTorch's features/,
  /on a 1× display overlays/,
  /colon-crohn stays cool/,
  /a fresh install/,
  /a dropped stardist card/,
  /the walk on a real slide/,
];

export default defineConfig({
  testDir: 'e2e',
  testIgnore: 'bench/**',
  build: { external: ['**/dist/**'] },
  grepInvert: process.env.COVERSLIP_SLOW ? undefined : REPEATS,
  globalSetup: './e2e/phantom/write-fixtures.ts',
  // Models use every core, so more than two gain nothing.
  workers: 2,
  timeout: 240_000,
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
  use: {
    actionTimeout: 60_000,
    // It would copy every model for each test. `hosting.spec.ts` allows it.
    serviceWorkers: 'block',
    viewport: { width: 1366, height: 768 },
    launchOptions: {
      executablePath: findChromium(),
      args: [...CHROMIUM_FLAGS, '--use-webgpu-adapter=swiftshader'],
    },
  },
});
