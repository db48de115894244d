/** The work of aligning two slides of the case. */

import { createStore } from 'zustand/vanilla';
import type { Click } from '../../../alignment/slides';
import { messageOf } from '../../../slide/file-error';
import { alignSlides } from '../../../workers/aligning';
import { findRoute, type JudgedRoute } from '../../document/routes';
import { joinCase } from '../../document/shown';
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
