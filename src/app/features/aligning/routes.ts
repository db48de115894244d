/** Which slides of the case are aligned, and the work of aligning them. */

import { createStore } from 'zustand/vanilla';
import { joinRoutes, makeRoute, type Route } from '../../../alignment/carry';
import type { Click } from '../../../alignment/slides';
import { messageOf } from '../../../slide/file-error';
import type { Alignment } from '../../../storage/case';
import { alignSlides } from '../../../workers/aligning';
import { joinCase, shown } from '../../document/shown';
import { perDocument, type SlideDocument } from '../../document/slide-document';

export interface Attempt {
  done: Promise<void>;
  /** Set once it has been refused. */
  cause?: string;
}

/** By the slide that they lead from. One that succeeds gives way to its alignment. */
export const getAttemptsOnto = perDocument(() =>
  createStore<Record<string, Attempt | undefined>>(() => ({})),
);

type JudgedRoute = Route & Pick<Alignment, 'agreement'>;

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

export function align(from: SlideDocument, onto: SlideDocument, clicks?: Click[]): Promise<void> {
  const note = (attempt?: Attempt): void =>
    getAttemptsOnto(onto).setState({ [from.slide.fingerprint]: attempt });
  const done: Promise<void> = alignSlides(from, onto, clicks).then(
    (alignment) => {
      if (!from.signal.aborted && !onto.signal.aborted)
        joinCase({ slides: [], alignments: [alignment] });
      note(undefined);
    },
    (error) => note({ done, cause: messageOf(error) }),
  );
  note({ done });
  return done;
}

/** Aligns them if they are not. Resolves to the route, or else to the cause. */
export async function ensureRoute(
  from: SlideDocument,
  onto: SlideDocument,
): Promise<JudgedRoute | string> {
  const getAttempt = (): Attempt | undefined =>
    getAttemptsOnto(onto).getState()[from.slide.fingerprint];
  const running = getAttempt()?.cause ? undefined : getAttempt()?.done;
  if (!findRoute(from, onto)) await (running ?? align(from, onto));
  return findRoute(from, onto) ?? getAttempt()?.cause ?? `${onto.slide.info.name} was closed.`;
}
