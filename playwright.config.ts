import { defineConfig } from '@playwright/test';
import { CHROMIUM_FLAGS, findChromium } from './src/cli/chromium';

export default defineConfig({
  testDir: 'e2e',
  testIgnore: 'bench/**',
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
