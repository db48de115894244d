/** Slides that are side by side align themselves, and follow the one that has the focus. */

import { carryView } from '../../../alignment/carry';
import { isSameView } from '../../document/following';
import { shown } from '../../document/shown';
import type { SlideDocument } from '../../document/slide-document';
import { endPairing, pairing } from './pairing';
import { ensureRoute, findRoute } from './routes';

function lead(): void {
  const { doc, inView } = shown.getState();
  if (!doc?.camera || pairing.getState().size > 0) return;
  for (const other of inView.filter((each) => each !== doc)) {
    const route = findRoute(doc, other);
    const view = route && carryView(doc.camera, route);
    if (view && other.camera && !isSameView(view, other.camera)) other.viewer?.setView(view, true);
  }
}

/** Each is aligned with the first in view. */
export function linkViews(): void {
  pairing.subscribe(lead);
  shown.subscribe(({ inView, alignments }, before) => {
    if (alignments !== before.alignments) lead();
    if (inView === before.inView) return;
    endPairing();
    for (const other of inView.slice(1)) void ensureRoute(inView[0], other);
  });
}

export function watchCamera(doc: SlideDocument, signal: AbortSignal): void {
  const stop = doc.view.subscribe(({ camera }, before) => {
    const hasMoved = doc === shown.getState().doc && camera !== before.camera;
    if (hasMoved || (camera && !before.camera)) lead();
  });
  signal.addEventListener('abort', stop);
}
