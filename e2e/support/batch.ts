import { BatchPage } from '../../src/cli/batch-page';
import { test as base } from './viewer';

/** The command line's page, without the cost of a browser per command. */
export const test = base.extend<{ batch: BatchPage }>({
  batch: async ({ page, origin, guard: _ }, use) => use(await BatchPage.open(page, origin)),
});
