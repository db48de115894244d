import { mkdir, rename, rm } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { chromium, type Page } from 'playwright-core';
import { blaming, FileError, messageOf } from '../slide/file-error';
import { CHROMIUM_FLAGS, findChromium } from './chromium';
import type { Commands } from './headless';
import { filesOfInput } from './local-files';
import { APP_FOLDER, statInput } from './paths';
import { serve } from './server';

/** The built app in a headless browser. */
export class BatchPage {
  private constructor(private readonly page: Page) {}

  static async open(page: Page, appUrl: string): Promise<BatchPage> {
    await page.exposeFunction('reportProgress', showProgress);
    await page.goto(`${appUrl}src/cli/headless.html`);
    return new BatchPage(page);
  }

  /** Runs one of the page's commands on local files, which the browser reads as it does a drop. */
  async call<Name extends keyof Commands>(
    name: Name,
    paths: string[],
    ...argument: Parameters<Commands[Name]>
  ): Promise<Awaited<ReturnType<Commands[Name]>>> {
    const groups = paths.map(filesOfInput);
    const empty = groups.findIndex((files) => files.length === 0);
    if (empty >= 0) throw new FileError(paths[empty], 'this folder is empty.');
    await this.page.setInputFiles(
      'input',
      groups.flat().map(({ path }) => path),
    );
    await this.page.evaluate(
      (given) => Object.assign(window, { given }),
      groups.map((files, at) => ({
        name: basename(paths[at]),
        isFolder: statInput(paths[at]).isDirectory(),
        places: files.map(({ place }) => place),
      })),
    );
    const outcome = await this.page
      .evaluate(
        ([command, value]) =>
          (window.coverslip[command] as (value: unknown) => Promise<unknown>)(value).then(
            (result) => ({ result }),
            (error: unknown) => ({
              failure: error instanceof Error ? error.message : String(error),
            }),
          ),
        [name as keyof Commands, argument[0] as unknown] as const,
      )
      .catch((crash) => ({
        failure: `${paths[0] ?? name}: the browser stopped (${messageOf(crash)})`,
      }));
    if ('failure' in outcome) throw new Error(outcome.failure);
    return outcome.result as Awaited<ReturnType<Commands[Name]>>;
  }

  /** Writes the last command's file. It appears whole or not at all. */
  async saveOutput(path: string): Promise<void> {
    const partial = `${path}.${process.pid}.partial`;
    const [download] = await Promise.all([
      this.page.waitForEvent('download', { timeout: 0 }),
      this.call('download', []),
    ]);
    await blaming(path, async () => {
      try {
        await mkdir(dirname(path), { recursive: true });
        await download.saveAs(partial);
        await rename(partial, path);
      } catch (error) {
        await rm(partial, { force: true }).catch(() => {});
        throw new Error(
          `it cannot be written (${(error as NodeJS.ErrnoException).code ?? 'the browser could not save it'}).`,
        );
      }
    });
    await download.delete();
  }
}

function showProgress({ done, total }: { done: number; total: number }): void {
  if (process.stderr.isTTY && total > 0)
    process.stderr.write(done < total ? `\r${done} of ${total}` : '\r\x1b[K');
}

export async function withBatchPage(use: (page: BatchPage) => Promise<void>): Promise<void> {
  const executablePath = findChromium();
  if (!executablePath)
    throw new Error('Chromium or Chrome was not found. Install one, or set COVERSLIP_CHROMIUM.');
  const server = await serve(APP_FOLDER, [], 0);
  try {
    const browser = await chromium.launch({ executablePath, args: CHROMIUM_FLAGS });
    try {
      await use(await BatchPage.open(await browser.newPage(), server.url));
    } finally {
      await browser.close();
    }
  } finally {
    server.close();
  }
}
