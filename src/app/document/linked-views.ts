/** Every picture of the case keeps to the one in hand: slides side by side, a layer beside its slide, a section faded over another. */

import { carryView } from '../../alignment/carry';
import { distance } from '../../objects/geometry';
import type { View } from '../../storage/work';
import type { Camera } from '../../viewer/camera';
import { SlideViewer, type ViewerEvents } from '../../viewer/slide-viewer';
import { reportError } from '../page/notices';
import { findRoute } from './routes';
import { getShown } from './shown';
import type { SlideDocument } from './slide-document';

interface LinkedView {
  doc: SlideDocument;
  viewer: SlideViewer;
  camera?: Camera;
}

const views = new Set<LinkedView>();
/** The one that was last dragged or scrolled. */
let handled: LinkedView | undefined;
let followsAlignments = true;

const isSameView = (a: View, b: View): boolean =>
  distance(a.centre, b.centre) * a.zoom < 0.05 &&
  Math.abs(a.zoom / b.zoom - 1) < 1e-4 &&
  Math.abs(a.rotationDeg - b.rotationDeg) < 1e-4;

const findLeader = (): LinkedView | undefined =>
  handled ?? [...views].find(({ viewer }) => viewer === getShown()?.viewer);

function carryTo(onto: SlideDocument, { doc, camera }: LinkedView): View | undefined {
  if (!camera || onto === doc) return camera;
  const route = followsAlignments && findRoute(doc, onto);
  return route ? carryView(camera, route) : undefined;
}

export function followLeader(): void {
  const leader = findLeader();
  if (!leader) return;
  for (const { doc, viewer, camera } of views) {
    const view = viewer !== leader.viewer && carryTo(doc, leader);
    if (view && camera && !isSameView(view, camera)) viewer.setView(view, true);
  }
}

/** While the user pairs places, each slide must move by itself. */
export function followAlignments(follows: boolean): void {
  followsAlignments = follows;
  followLeader();
}

/** It lasts until the signal ends. */
export function mountView(
  doc: SlideDocument,
  element: HTMLElement,
  signal: AbortSignal,
  events: Partial<ViewerEvents> = {},
): SlideViewer {
  const viewer = new SlideViewer(element, doc.slide, doc.camera ?? doc.record.view, {
    onSettled: (isSettled) => element.setAttribute('aria-busy', String(!isSettled)),
    onDamage() {},
    onError: reportError,
    ...events,
    onCamera(camera) {
      const before = view.camera;
      if (JSON.stringify(camera) === JSON.stringify(before)) return;
      view.camera = camera;
      events.onCamera?.(camera);
      if (!before || view === findLeader()) followLeader();
    },
  });
  const view: LinkedView = { doc, viewer };
  views.add(view);
  // Keys and the panel move the slide that has the focus.
  function noteHand({ type, target }: Event): void {
    if (type !== 'keydown' && element.contains(target as Node)) handled = view;
    else if (handled === view) handled = undefined;
  }
  for (const type of ['pointerdown', 'wheel', 'keydown'])
    addEventListener(type, noteHand, { capture: true, signal });
  signal.addEventListener('abort', () => {
    views.delete(view);
    if (handled === view) handled = undefined;
    viewer.destroy();
  });
  return viewer;
}
