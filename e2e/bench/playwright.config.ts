import { defineConfig } from '@playwright/test';
import tests from '../../playwright.config';

export default defineConfig({
  ...tests,
  testDir: '.',
  testIgnore: [],
  workers: 1,
  outputDir: '../../test-results',
  globalSetup: './prepare.ts',
  timeout: 1_200_000,
  use: { ...tests.use, actionTimeout: 0 },
});
