import { writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { arrayBuffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { type Browser, chromium, type Page } from 'playwright-core';
import type { JobRequest } from '../../analyses/analysis';
import type { Model } from '../../nn/model';
import { findScratchPath } from '../../platform/node/scratch';
import { readBytes } from '../../slide/byte-source';
import { FileError, messageOf } from '../../slide/file-error';
import type { FileRef, RemoteFile, SingleFile } from '../../slide/file-ref';
import { findChromium, listBatchFlags } from '../chromium';
import { APP_FOLDER } from '../paths';
import type { ShowProgress } from '../report';
import { sendFile, serve } from '../server';
import { packFrame, unpackFrame } from './frames';
import type { PageCalls } from './page';

/** The files of one call, at addresses that only its page is told. */
class Offer {
  readonly prefix = `/${crypto.randomUUID()}`;
  readonly paths = new Map<string, string>();

  constructor(private readonly getOrigin: () => string) {}

  private async addOne(file: SingleFile): Promise<RemoteFile> {
    const path = 'url' in file ? fileURLToPath(file.url) : findScratchPath(crypto.randomUUID());
    if (!('url' in file)) writeFileSync(path, await readBytes(file));
    const address = `${this.prefix}/${this.paths.size}/${encodeURIComponent(basename(path))}`;
    this.paths.set(address, path);
    return { name: file.name, url: new URL(address, this.getOrigin()).href };
  }

  async add(file: FileRef): Promise<FileRef> {
    if (!('main' in file)) return this.addOne(file);
    const members = new Map<string, SingleFile>();
    for (const [key, member] of file.members) members.set(key, await this.addOne(member));
    return { name: file.name, main: await this.addOne(file.main), members };
  }

  async addModel(model?: Model): Promise<Model | undefined> {
    const files: Model['files'] = {};
    for (const [name, file] of Object.entries(model?.files ?? {}))
      files[name] = await this.add(file);
    return model && { ...model, files };
  }
}

export async function callPage<Name extends keyof PageCalls>(
  page: Page,
  name: Name,
  argument: Parameters<PageCalls[Name]>[0] & Partial<Pick<JobRequest, 'model' | 'cellModel'>>,
  appFolder = APP_FOLDER,
): Promise<Awaited<ReturnType<PageCalls[Name]>>> {
  const offer = new Offer(() => server.url);
  let answer: Promise<ArrayBuffer> | undefined;
  const server = await serve(appFolder, [], 0, (request, response) => {
    const path = offer.paths.get(request.url ?? '');
    if (path) sendFile(path, request, response);
    else if (request.url !== offer.prefix) return false;
    else if (request.method === 'POST') answer = arrayBuffer(request).finally(() => response.end());
    else response.end(frame);
    return true;
  });
  let frame: Buffer | undefined;
  try {
    const files = {
      input: await offer.add(argument.input),
      model: await offer.addModel(argument.model),
      cellModel: await offer.addModel(argument.cellModel),
    };
    frame = Buffer.concat(packFrame({ ...argument, ...files }));
    await page.goto(`${server.url}src/cli/webgpu/page.html`);
    const failure = await page.evaluate(([call, url]) => window.answer(call, url), [
      name,
      offer.prefix,
    ] as const);
    if (failure || !answer) throw Object.assign(new Error(failure), { name: 'FileError' });
    return unpackFrame<never>(await answer);
  } finally {
    server.close();
  }
}

/** In a browser of its own, so that a crash costs one input. */
export async function finishInChromium(
  request: JobRequest,
  onProgress?: ShowProgress,
): ReturnType<PageCalls['finishJob']> {
  const executablePath = findChromium();
  if (!executablePath)
    throw new Error(
      '--backend webgpu needs Chromium or Chrome. Install one, or set COVERSLIP_CHROMIUM.',
    );
  // It ends by itself when this process does.
  const launched = chromium.launch({
    executablePath,
    args: listBatchFlags(),
    handleSIGINT: false,
    handleSIGTERM: false,
    handleSIGHUP: false,
  });
  async function finish(browser: Browser): ReturnType<PageCalls['finishJob']> {
    const page = await browser.newPage();
    await page.exposeFunction('reportProgress', onProgress ?? (() => {}));
    return callPage(page, 'finishJob', request);
  }
  // A browser that dies while it opens a page leaves Playwright's calls unanswered.
  const lost = launched.then(
    (browser) =>
      new Promise<never>((_, reject) => {
        const fail = (): void => reject(new Error('it was closed'));
        if (browser.isConnected()) browser.once('disconnected', fail);
        else fail();
      }),
  );
  try {
    return await Promise.race([launched.then(finish), lost]);
  } catch (error) {
    if ((error as Error).name === 'FileError') throw error;
    throw new FileError(request.input.name, `the browser stopped (${messageOf(error)})`);
  } finally {
    await Promise.race([launched.then((browser) => browser.close()), lost]).catch(() => {});
  }
}
