/** JPEG 2000 takes ten times as long as JPEG, so a region's tiles are decoded on several cores. */

import type { Remote } from 'comlink';
import { countCores } from '../platform/node/machine';
import { startWorker } from '../platform/node/workers';
import { decodeJpeg2000Here, delegateJpeg2000 } from '../slide/codecs/jpeg2000';
import type { Raster } from '../slide/raster';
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

/** A failure is tried again here, since one of the thread would pass for damage to the slide. */
async function decode(stream: Uint8Array, isYcbcr: boolean): Promise<Raster> {
  try {
    // A view would take its whole buffer along.
    return await lanes.callLeastBusy((api) => api.decode(stream.slice(), isYcbcr));
  } catch {
    return decodeJpeg2000Here(stream, isYcbcr);
  }
}

export function decodeOnAllCores(): void {
  if (lanes.count > 1) delegateJpeg2000(decode);
}
