/** The one document that the window shows. */

import { createStore } from 'zustand/vanilla';
import { oneAtATime } from '../../analyses/scheduling';
import type { SlideClient } from '../../workers/slide-client';
import { showDialog, useDialog } from '../page/dialog';
import { forgetOrganChoices } from '../page/library';
import { dismissOffers } from '../page/notices';
import { closeDocument, openDocument } from './opening';
import type { SlideDocument } from './slide-document';

export const shown = createStore<{ doc?: SlideDocument }>(() => ({}));
export const getShown = (): SlideDocument | undefined => shown.getState().doc;
/** Of two changes of slide at once, the first would never be closed. */
const inTurn = oneAtATime();

async function closeShown(): Promise<boolean> {
  const doc = getShown();
  if (doc && !(await closeDocument(doc))) return false;
  shown.setState({ doc: undefined });
  dismissOffers();
  if (useDialog.getState().dialog?.name !== 'storage') showDialog(null);
  forgetOrganChoices();
  return true;
}

/** Returns false if the user kept it. */
export const closeSlide = (): Promise<boolean> => inTurn(closeShown);

/** Puts a slide that has been read in place of the open one. Resolves to nothing if the user kept that. */
export function showSlide(slide: SlideClient): Promise<SlideDocument | undefined> {
  return inTurn(async () => {
    if (await closeShown()) {
      const doc = await openDocument(slide);
      shown.setState({ doc });
      return doc;
    }
    slide.close();
  });
}
