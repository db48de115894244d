/** OpenSeadragon asks for every frame, for ever. Here it gets them only while something is going on. */

import OpenSeadragon from 'openseadragon';

const AWAKE_MS = 500;
/** In case it has work that nothing announced. */
const ASLEEP_FRAME_MS = 1000;
const INPUTS = ['pointerdown', 'pointermove', 'pointerup', 'wheel', 'keydown', 'resize'];

let awakeUntil = 0;
let lastId = 0;
const waiting = new Map<number, FrameRequestCallback>();
let isFrameDue = false;
let timer: number | undefined;

function drawFrame(time: number): void {
  isFrameDue = false;
  for (const [id, callback] of [...waiting]) if (waiting.delete(id)) callback(time);
}

function askForFrame(): void {
  clearTimeout(timer);
  timer = undefined;
  if (!isFrameDue) requestAnimationFrame(drawFrame);
  isFrameDue = true;
}

export function wakeViewers(): void {
  awakeUntil = performance.now() + AWAKE_MS;
  if (waiting.size > 0) askForFrame();
}

Object.assign(OpenSeadragon, {
  requestAnimationFrame(callback: FrameRequestCallback): number {
    waiting.set(++lastId, callback);
    if (performance.now() < awakeUntil) askForFrame();
    else timer ??= window.setTimeout(askForFrame, ASLEEP_FRAME_MS);
    return lastId;
  },
  cancelAnimationFrame: (id: number): boolean => waiting.delete(id),
});

for (const name of INPUTS) addEventListener(name, wakeViewers, { capture: true, passive: true });
