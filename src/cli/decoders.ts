/** JPEG 2000 takes ten times as long as JPEG, so a region's tiles are decoded on several cores. */

import type { Remote } from 'comlink';
import { countCores } from '../platform/node/machine';
import { startWorker } from '../platform/node/workers';
import { delegateJpeg2000 } from '../slide/codecs/jpeg2000';
import type { DecoderApi } from '../workers/decoder.worker';
import decoderWorker from '../workers/decoder.worker?worker&url';
import { type Lane, Lanes } from '../workers/lanes';
import { linkWorker, type WorkerLink } from '../workers/worker-link';

/** A region asks for no more tiles at once. */
const MOST_DECODERS = 8;

/** It starts when first called, and while idle does not keep the program from ending. */
function createLane(): Lane<Remote<DecoderApi>> {
  let worker: ReturnType<typeof startWorker> | undefined;
  let link: WorkerLink<DecoderApi> | undefined;
  let calls = 0;
  return {
    call(request) {
      worker ??= startWorker(decoderWorker);
      link ??= linkWorker<DecoderApi>(worker);
      worker.keepAlive(++calls > 0);
      return link.call(request).finally(() => worker?.keepAlive(--calls > 0));
    },
  };
}

const lanes = new Lanes(Math.min(countCores(), MOST_DECODERS), createLane);

export function decodeOnAllCores(): void {
  if (lanes.count < 2) return;
  // A view would take its whole buffer along.
  delegateJpeg2000((stream, isYcbcr) =>
    lanes.callLeastBusy((api) => api.decode(stream.slice(), isYcbcr)),
  );
}
