import type { FileRef } from '../slide/file-ref';
import type { SlideInfo } from '../slide/slide';
import type { SlideApi } from './slide.worker';
import { takeWorker } from './spare-workers';
import { linkWorker, WorkerCrash, type WorkerLink } from './worker-link';

/** A resting worker ends once it has had nothing to do for so long. */
const IDLE_MS = 250;

export interface SlideLane extends WorkerLink<SlideApi> {
  opened: Promise<SlideInfo>;
  rest(isResting: boolean): void;
}

/** A worker with one slide open. If it crashes or has rested, another opens the slide. After a crash, each call is tried once more. */
export function slideLane(file: FileRef): SlideLane {
  function start(): { link: WorkerLink<SlideApi>; opened: Promise<SlideInfo> } {
    const link = linkWorker<SlideApi>(takeWorker('slide'));
    return { link, opened: link.call((api) => api.open(file)) };
  }
  let current = start();
  let state: 'awake' | 'resting' | 'closed' = 'awake';
  let hasEnded = false;
  let calls = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;
  function end(): void {
    hasEnded = true;
    current.link.close();
  }
  function endIfIdle(): void {
    clearTimeout(timer);
    if (state !== 'resting' || calls > 0) return;
    timer = setTimeout(end, IDLE_MS);
  }
  return {
    opened: current.opened,
    async call(request) {
      if (hasEnded && state !== 'closed') current = start();
      hasEnded = false;
      calls++;
      endIfIdle();
      const tried = current;
      try {
        await tried.opened.catch((error) => {
          // As after a moment without a network. The next call opens it anew.
          if (current === tried && !(error instanceof WorkerCrash)) end();
          throw error;
        });
        return await tried.link.call(request);
      } catch (error) {
        if (!(error instanceof WorkerCrash) || state === 'closed') throw error;
        if (current === tried) current = start();
        await current.opened;
        return await current.link.call(request);
      } finally {
        calls--;
        endIfIdle();
      }
    },
    rest(isResting) {
      if (state !== 'closed') state = isResting ? 'resting' : 'awake';
      endIfIdle();
    },
    close() {
      state = 'closed';
      current.link.close();
    },
  };
}
