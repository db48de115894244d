/** Node has no WebGPU, so for that a command hands one job to this page, in Chromium. */

import type { JobRequest } from '../../analyses/analysis';
import type { Result } from '../../analyses/result';
import { gpuAdapter } from '../../platform/browser/machine';
import type { Box } from '../../slide/box';
import { messageOf } from '../../slide/file-error';
import type { FileRef } from '../../slide/file-ref';
import { type Frame, firstFrame } from '../../slide/slide';
import type { Run } from '../../storage/run';
import { finishJob } from '../../workers/run-job';
import { openSlideClient } from '../../workers/slide-client';
import { packFrame, unpackFrame } from './frames';

const calls = {
  async finishJob(request: JobRequest): Promise<{ result: Result; adapter?: string }> {
    const result = await finishJob(request, window.reportProgress);
    const info = (await gpuAdapter())?.info;
    return {
      result,
      adapter:
        info && (info.description || [info.vendor, info.architecture].filter(Boolean).join(' ')),
    };
  },

  /** For the tests that hold both platforms to the same pixels. */
  async readValues({
    input,
    boxes,
  }: {
    input: FileRef;
    boxes: (Box & { level: number } & Partial<Frame>)[];
  }): Promise<unknown[]> {
    const { info, inspector, close } = await openSlideClient(input, 1);
    const reads = boxes.map(({ level, z = firstFrame(info).z, t = 0, ...box }) =>
      inspector?.readValues(level, box, { z, t }),
    );
    return Promise.all(reads).finally(close);
  },
};

export type PageCalls = typeof calls;

declare global {
  interface Window {
    /** Fetches the argument from `url`, and posts the answer there. Resolves to the cause of a failure. */
    answer(name: keyof PageCalls, url: string): Promise<string | undefined>;
    reportProgress(progress: Run['progress']): void;
  }
}

window.answer = async (name, url) => {
  try {
    const answer = await calls[name](unpackFrame<never>(await (await fetch(url)).arrayBuffer()));
    // As a Blob: any other body is also copied, as text, to the program that drives the browser.
    await fetch(url, { method: 'POST', body: new Blob(packFrame(answer)) });
  } catch (error) {
    return messageOf(error);
  }
};
