import {
  isMainThread,
  type MessagePort,
  parentPort,
  type TransferListItem,
  Worker,
} from 'node:worker_threads';
import { type Endpoint, expose } from 'comlink';
import { messageOf } from '../../slide/file-error';
import { closeGate, createGate, gates, writeOffCalls } from './interruption';
import { loadSharp } from './packages';
import { shareScratchFolder } from './scratch';

/** More is no faster, and each worker would keep it. */
const YOUNG_HEAP_MB = 16;

/** Node 20 clones a File as a Blob, so names travel beside the message. */
interface Parcel {
  data: unknown;
  names: [Blob, string][];
}

function listNames(value: unknown, names: Parcel['names'] = []): Parcel['names'] {
  if (typeof value !== 'object' || !value || ArrayBuffer.isView(value)) return names;
  if (value instanceof Blob && 'name' in value) names.push([value, String(value.name)]);
  const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
  const parts = value instanceof Map ? value.values() : isPlain ? Object.values(value) : [];
  for (const part of parts) listNames(part, names);
  return names;
}

/** Either end of the line to a worker, as a browser has it. */
class Line extends EventTarget implements Endpoint {
  constructor(private readonly port: Worker | MessagePort) {
    super();
    port.on('message', ({ data, names }: Parcel) => {
      for (const [blob, value] of names) Object.defineProperty(blob, 'name', { value });
      this.dispatchEvent(new MessageEvent('message', { data }));
    });
  }

  postMessage(data: unknown, moved: Transferable[] = []): void {
    this.port.postMessage({ data, names: listNames(data) }, moved as TransferListItem[]);
  }
}

export function startWorker(
  url: string,
): Endpoint & { terminate(): void; keepAlive(isKept: boolean): void } {
  shareScratchFolder();
  const gate = createGate();
  const worker = new Worker(new URL(url), {
    workerData: { coverslipGates: [...gates, gate] },
    // A program's own flags, such as --input-type, may not suit a file.
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
  });
  if (isMainThread) loadSharp();
  const line = new Line(worker);

  worker.on('error', (error) => {
    writeOffCalls(gate);
    line.dispatchEvent(Object.assign(new Event('error'), { message: messageOf(error) }));
  });
  const terminate = (): void => void closeGate(gate).then(() => worker.terminate());
  const keepAlive = (isKept: boolean): void => (isKept ? worker.ref() : worker.unref());
  return Object.assign(line, { terminate, keepAlive });
}

export function answerCalls(api: object): void {
  if (parentPort) expose(api, new Line(parentPort));
}
