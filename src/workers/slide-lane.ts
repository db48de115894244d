import type { FileRef } from '../slide/file-ref';
import type { SlideInfo } from '../slide/slide';
import type { SlideApi } from './slide.worker';
import { takeWorker } from './spare-workers';
import { linkWorker, WorkerCrash, type WorkerLink } from './worker-link';

/** A worker with one slide open. If it crashes, another opens the slide, and each call is tried once more. */
export function slideLane(file: FileRef): WorkerLink<SlideApi> & { opened: Promise<SlideInfo> } {
  function start(): { link: WorkerLink<SlideApi>; opened: Promise<SlideInfo> } {
    const link = linkWorker<SlideApi>(takeWorker('slide'));
    return { link, opened: link.call((api) => api.open(file)) };
  }
  let current = start();
  let isClosed = false;
  return {
    opened: current.opened,
    async call(request) {
      const tried = current;
      try {
        await tried.opened;
        return await tried.link.call(request);
      } catch (error) {
        if (!(error instanceof WorkerCrash) || isClosed) throw error;
        if (current === tried) current = start();
        await current.opened;
        return current.link.call(request);
      }
    },
    close() {
      isClosed = true;
      current.link.close();
    },
  };
}
