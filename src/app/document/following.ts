/** A second picture that keeps to a slide's view: one of its layers beside it, or another section over it. */

import { distance } from '../../objects/geometry';
import type { View } from '../../storage/work';
import type { Camera } from '../../viewer/camera';
import { SlideViewer } from '../../viewer/slide-viewer';
import type { SlideClient } from '../../workers/slide-client';
import { reportError } from '../page/notices';
import type { SlideDocument } from './slide-document';

export const isSameView = (a: View, b: View): boolean =>
  distance(a.centre, b.centre) * a.zoom < 0.05 &&
  Math.abs(a.zoom / b.zoom - 1) < 1e-4 &&
  Math.abs(a.rotationDeg - b.rotationDeg) < 1e-4;

export interface Following {
  slide: SlideClient;
  /** From the leader's view to its own. It stays where it is on undefined. */
  carry(view: View): View | undefined;
  onCamera?(camera: Camera): void;
}

/** It lasts until the signal ends. */
export function mountFollower(
  leader: SlideDocument,
  element: HTMLElement,
  { slide, carry, onCamera = () => {} }: Following,
  signal: AbortSignal,
): SlideViewer {
  const viewer = new SlideViewer(element, slide, leader.camera && carry(leader.camera), {
    onCamera,
    onSettled: (isSettled) => element.setAttribute('aria-busy', String(!isSettled)),
    onDamage() {},
    onError: reportError,
  });
  const stop = leader.view.subscribe(({ camera }, before) => {
    const view = camera && camera !== before.camera && carry(camera);
    if (view) viewer.setView(view, true);
  });
  signal.addEventListener('abort', () => {
    stop();
    viewer.destroy();
  });
  return viewer;
}
