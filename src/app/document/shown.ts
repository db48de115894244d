/** The case that the window shows: its slides, those of them that are in view, and the one that has the focus. */

import { createStore } from 'zustand/vanilla';
import { oneAtATime } from '../../analyses/scheduling';
import type { Alignment, CaseRecord } from '../../storage/case';
import { saveCaseOf } from '../../storage/saved-slides';
import type { SlideClient } from '../../workers/slide-client';
import { showDialog, useDialog } from '../page/dialog';
import { forgetOrganChoices } from '../page/library';
import { dismissOffers, reportError } from '../page/notices';
import { closeDocument, openDocument } from './opening';
import type { SlideDocument } from './slide-document';

export const MOST_IN_VIEW = 4;

export interface OpenCase extends CaseRecord {
  /** The panel and the keys work on this one. */
  doc?: SlideDocument;
  /** Those of `slides` that are open. After a reload, a local file is not until it is dropped again. */
  docs: SlideDocument[];
  inView: SlideDocument[];
}

const NO_CASE: OpenCase = { doc: undefined, docs: [], inView: [], slides: [], alignments: [] };

export const shown = createStore<OpenCase>(() => NO_CASE);
export const getShown = (): SlideDocument | undefined => shown.getState().doc;
export const findOpenSlide = (fingerprint: string): SlideDocument | undefined =>
  shown.getState().docs.find(({ slide }) => slide.fingerprint === fingerprint);

/** Of two changes of slide at once, the first would never be closed. */
const inTurn = oneAtATime();

/** In the record of each of its slides, open or not. */
function saveCase({ slides, alignments }: CaseRecord): void {
  const kept = slides.length > 1 ? { slides, alignments } : undefined;
  for (const { fingerprint } of slides) {
    const doc = findOpenSlide(fingerprint);
    if (!doc) saveCaseOf(fingerprint, kept).catch(reportError);
    else if (kept || doc.record.case) doc.updateRecord({ case: kept });
  }
}

function show(change: Partial<OpenCase>): void {
  const before = shown.getState();
  shown.setState(change);
  const { doc, docs, inView } = shown.getState();
  for (const each of docs) each.slide.rest?.(!inView.includes(each));
  if (change.slides || change.alignments) saveCase(shown.getState());
  if (docs !== before.docs && before.doc) forgetOrganChoices();
  if (doc === before.doc || !before.doc) return;
  dismissOffers(docs.includes(before.doc));
  if (useDialog.getState().dialog?.name !== 'storage') showDialog(null);
}

/** One that is not in view takes the place of the one that had the focus. */
export function focusSlide(doc: SlideDocument): void {
  const { doc: before, inView } = shown.getState();
  if (doc === before) return;
  const replaced = inView.length > 0 ? inView.map((each) => (each === before ? doc : each)) : [doc];
  show({ doc, inView: inView.includes(doc) ? inView : replaced });
}

/** Puts a slide beside those in view, or takes it away from them. */
export function toggleBeside(toggled: SlideDocument): void {
  const { doc, inView } = shown.getState();
  const others = inView.filter((each) => each !== toggled);
  if (others.length === inView.length)
    show({ inView: [...inView, toggled].slice(0, MOST_IN_VIEW) });
  else if (others.length > 0) show({ inView: others, doc: doc === toggled ? others[0] : doc });
}

const joins = ({ from, onto }: Alignment, first: string, second: string): boolean =>
  (from === first && onto === second) || (from === second && onto === first);

/** Takes in the slides that this case lacks, and the later of two alignments. */
function mergeCase(other: CaseRecord): CaseRecord {
  const { slides, alignments } = shown.getState();
  const all = [...other.alignments, ...alignments].sort((a, b) => b.madeAt - a.madeAt);
  return {
    slides: [
      ...slides,
      ...other.slides.filter(
        (slide) => !slides.some(({ fingerprint }) => fingerprint === slide.fingerprint),
      ),
    ],
    alignments: all.filter(
      ({ from, onto }, at) => all.findIndex((each) => joins(each, from, onto)) === at,
    ),
  };
}

export const joinCase = (other: CaseRecord): void => show(mergeCase(other));

/** Returns false if the user kept it. */
async function closeOne(closed: SlideDocument): Promise<boolean> {
  if (!(await closeDocument(closed))) return false;
  const state = shown.getState();
  const docs = state.docs.filter((each) => each !== closed);
  const left = state.inView.filter((each) => each !== closed);
  const inView = left.length > 0 ? left : docs.slice(0, 1);
  show(
    docs.length > 0 ? { docs, inView, doc: state.doc === closed ? inView[0] : state.doc } : NO_CASE,
  );
  return true;
}

async function closeAll(): Promise<boolean> {
  const { doc, docs } = shown.getState();
  for (const each of [...docs.filter((other) => other !== doc), ...(doc ? [doc] : [])])
    if (!(await closeOne(each))) return false;
  return true;
}

/** With the rest of its case. Returns false if the user kept any. */
export const closeSlide = (): Promise<boolean> => inTurn(closeAll);

/** Its work stays stored, and it no longer belongs to the case. */
export function removeSlide(removed: string): Promise<void> {
  return inTurn(async () => {
    const doc = findOpenSlide(removed);

    const { slides, alignments } = shown.getState();
    if (doc && !(await closeOne(doc))) return;
    const rest = {
      slides: slides.filter(({ fingerprint }) => fingerprint !== removed),
      alignments: alignments.filter(({ from, onto }) => from !== removed && onto !== removed),
    };
    if (getShown()) show(rest);
    else saveCase(rest);
    await saveCaseOf(removed, undefined).catch(reportError);
  });
}

async function openInCase(slide: SlideClient, takesFocus: boolean): Promise<SlideDocument> {
  const doc = await openDocument(slide);
  const own = { fingerprint: slide.fingerprint, name: slide.info.name };
  const { slides, alignments } = mergeCase(doc.record.case ?? { slides: [own], alignments: [] });
  show({
    docs: [...shown.getState().docs, doc],
    alignments,
    slides: slides.map((each) => (each.fingerprint === own.fingerprint ? own : each)),
  });
  if (takesFocus || !getShown()) focusSlide(doc);
  return doc;
}

/** Adds a slide that has been read to the case. One that is open already is opened anew. Resolves to nothing if the user kept that. */
export function addSlide(
  slide: SlideClient,
  takesFocus = true,
): Promise<SlideDocument | undefined> {
  return inTurn(async () => {
    const same = findOpenSlide(slide.fingerprint);
    if (!same || (await closeOne(same))) return openInCase(slide, takesFocus);
    slide.close();
  });
}

/** Puts a slide that has been read in place of all that are open. Resolves to nothing if the user kept those. */
export function showSlide(slide: SlideClient): Promise<SlideDocument | undefined> {
  return inTurn(async () => {
    if (await closeAll()) return openInCase(slide, true);
    slide.close();
  });
}
