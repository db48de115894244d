import { followAlignments, followLeader } from '../../document/linked-views';
import { shown } from '../../document/shown';
import { ensureRoute, getAttemptsOnto } from './attempts';
import { endPairing, pairing } from './pairing';

/** Slides that come side by side are aligned with the first in view. One that was refused is not tried again. */
export function linkViews(): void {
  pairing.subscribe(({ size }) => followAlignments(size === 0));
  shown.subscribe(({ inView, alignments }, before) => {
    if (alignments !== before.alignments) followLeader();
    if (inView === before.inView) return;
    endPairing();
    const [first, ...others] = inView;
    for (const other of others)
      if (!getAttemptsOnto(other).getState()[first.slide.fingerprint])
        void ensureRoute(first, other);
  });
}
