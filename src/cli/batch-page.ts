import { createReadStream, createWriteStream } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { type Browser, chromium, type Download, type Page } from 'playwright-core';
import type { BackendChoice } from '../nn/network';
import { blaming, FileError, messageOf } from '../slide/file-error';
import { findChromium, listBatchFlags } from './chromium';
import type { Commands } from './headless';
import { filesOfInput, type LocalFile } from './local-files';
import { type NativeServer, startNativeServer } from './native-server';
import { APP_FOLDER, statInput } from './paths';
import { serve } from './server';

/** The built app in a headless browser. */
export class BatchPage {
  private hasCrashed = false;

  private constructor(
    private page: Page,
    private readonly appUrl: string,
    private readonly openTab: () => Promise<Page>,
    readonly native?: NativeServer,
  ) {}

  /** `openTab` gives the tab that takes the place of one that has crashed. */
  static async open(
    page: Page,
    appUrl: string,
    openTab = () => page.context().newPage(),
    native?: NativeServer,
  ): Promise<BatchPage> {
    const batch = new BatchPage(page, appUrl, openTab, native);
    await batch.load();
    return batch;
  }

  private async load(): Promise<void> {
    this.hasCrashed = false;
    this.page.once('crash', () => {
      this.hasCrashed = true;
    });
    await this.page.exposeFunction('reportProgress', showProgress);
    await this.page.goto(`${this.appUrl}src/cli/headless.html`);
    if (this.native) await this.call('useNative', [], this.native.path);
  }

  /** Returns whether the tab had to be replaced. The new one has no model. */
  async recover(): Promise<boolean> {
    if (!this.hasCrashed && !this.page.isClosed()) return false;
    await this.page.close().catch(() => {});
    this.page = await this.openTab();
    await this.load();
    return true;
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
    const outcome = await this.send(name, paths, groups, argument[0]).catch((crash) => ({
      failure: `${paths[0] ?? name}: the browser stopped (${messageOf(crash)})`,
    }));
    if ('failure' in outcome) throw new Error(outcome.failure);
    return outcome.result as Awaited<ReturnType<Commands[Name]>>;
  }

  private async send(
    name: keyof Commands,
    paths: string[],
    groups: LocalFile[][],
    argument: unknown,
  ): Promise<{ result: unknown } | { failure: string }> {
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
    return this.page.evaluate(
      ([command, value]) =>
        (window.coverslip[command] as (value: unknown) => Promise<unknown>)(value).then(
          (result) => ({ result }),
          (error: unknown) => ({
            failure: error instanceof Error ? error.message : String(error),
          }),
        ),
      [name, argument] as const,
    );
  }

  /** The next part of the last command's file, and whether it is the last. */
  private fetchPart(): Promise<[Download, isLast: boolean]> {
    return Promise.all([
      this.page.waitForEvent('download', { timeout: 0 }),
      this.call('download', []),
    ]);
  }

  /** The page makes each part while the one before is written. */
  private async saveParts(path: string): Promise<void> {
    let [part, isLast] = await this.fetchPart();
    while (!isLast)
      [[part, isLast]] = await Promise.all([this.fetchPart(), appendDownload(part, path)]);
    await appendDownload(part, path);
  }

  /** Writes the last command's file. It appears whole or not at all. */
  async saveOutput(path: string): Promise<void> {
    const partial = `${path}.${process.pid}.partial`;
    await blaming(path, async () => {
      try {
        await mkdir(dirname(path), { recursive: true });
        await rm(partial, { force: true });
        await this.saveParts(partial);
        await rename(partial, path);
      } catch (error) {
        await rm(partial, { force: true }).catch(() => {});
        throw new Error(
          `it cannot be written (${(error as NodeJS.ErrnoException).code ?? messageOf(error)}).`,
        );
      }
    });
  }
}

async function appendDownload(download: Download, path: string): Promise<void> {
  await pipeline(
    createReadStream(await download.path(), { highWaterMark: 2 ** 20 }),
    createWriteStream(path, { flags: 'a' }),
  );
  await download.delete();
}

function showProgress({ done, total }: { done: number; total: number }): void {
  if (process.stderr.isTTY && total > 0)
    process.stderr.write(done < total ? `\r${done} of ${total}` : '\r\x1b[K');
}

/** `backend` matters only to a command that runs networks. */
export async function withBatchPage(
  use: (page: BatchPage) => Promise<void>,
  backend: BackendChoice = 'wasm',
): Promise<void> {
  const executablePath = findChromium();
  if (!executablePath)
    throw new Error('Chromium or Chrome was not found. Install one, or set COVERSLIP_CHROMIUM.');
  const native = await startNativeServer(backend);
  const server = native ?? (await serve(APP_FOLDER, [], 0));
  let browser: Browser | undefined;
  async function openTab(): Promise<Page> {
    if (!browser?.isConnected())
      browser = await chromium.launch({ executablePath, args: listBatchFlags() });
    return browser.newPage();
  }
  try {
    await use(await BatchPage.open(await openTab(), server.url, openTab, native));
  } finally {
    await browser?.close().catch(() => {});
    await server.close();
  }
}
