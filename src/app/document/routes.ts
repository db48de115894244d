/** How a place on one slide of the case is found on another. */

import { joinRoutes, makeRoute, type Route } from '../../alignment/carry';
import type { Alignment } from '../../storage/case';
import { shown } from './shown';
import type { SlideDocument } from './slide-document';

export type JudgedRoute = Route & Pick<Alignment, 'agreement'>;

function findDirect(from: string, onto: string): JudgedRoute | undefined {
  for (const each of shown.getState().alignments) {
    if (each.from === from && each.onto === onto)
      return { ...makeRoute(each), agreement: each.agreement };
    if (each.from === onto && each.onto === from)
      return { ...makeRoute(each, true), agreement: each.agreement };
  }
}

/** Directly, or by way of a third slide. */
export function findRoute(
  { slide: from }: SlideDocument,
  { slide: onto }: SlideDocument,
): JudgedRoute | undefined {
  const direct = findDirect(from.fingerprint, onto.fingerprint);
  if (direct) return direct;
  for (const { fingerprint } of shown.getState().slides) {
    const first = findDirect(from.fingerprint, fingerprint);
    const second = findDirect(fingerprint, onto.fingerprint);
    if (first && second) {
      const agreement = Math.min(first.agreement ?? 0, second.agreement ?? 0) || undefined;
      return { ...joinRoutes(first, second), agreement };
    }
  }
}
