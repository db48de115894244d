/** Pairs of clicks, by which the user says how two sections lie on each other. */

import { createStore } from 'zustand/vanilla';
import type { Point } from '../../../slide/box';
import { chooseTool } from '../../document/selection';
import type { SlideDocument, Tool } from '../../document/slide-document';
import { align } from './attempts';

/** The places that were clicked on each of the two, in order. Empty unless they are being paired. */
export const pairing = createStore<ReadonlyMap<SlideDocument, Point[]>>(() => new Map());

const pin: Tool = {
  gesture: 'click',
  hint: 'Click the same place on both slides.',
  shape: (points) => [{ role: 'points', points: points.slice(-1) }],
  finish: (doc, [{ points }]) =>
    pairing.setState(
      (clicks) => new Map(clicks).set(doc, [...(clicks.get(doc) ?? []), ...points]),
      true,
    ),
  isRepeated: true,
};

export function endPairing(): void {
  const docs = [...pairing.getState().keys()];
  pairing.setState(new Map(), true);
  for (const doc of docs) if (doc.tool === pin) chooseTool(doc, null);
}

/** It ends when either slide takes up another tool. */
export function beginPairing(from: SlideDocument, onto: SlideDocument): void {
  endPairing();
  pairing.setState(new Map([from, onto].map((doc) => [doc, []])), true);
  for (const doc of [from, onto]) {
    chooseTool(doc, pin);
    const stop = doc.watch(() => {
      if (doc.tool === pin) return;
      stop();
      if (pairing.getState().has(doc)) endPairing();
    });
  }
}

export const countPairs = (clicks: ReadonlyMap<SlideDocument, Point[]>): number =>
  Math.min(...[...clicks.values()].map(({ length }) => length));

export function finishPairing(): Promise<void> {
  const clicks = pairing.getState();
  const [[from, first], [onto, second]] = clicks;
  endPairing();
  return align(
    from,
    onto,
    first.slice(0, countPairs(clicks)).map((point, at) => ({ from: point, to: second[at] })),
  );
}
