import type { FileRef } from '../../../slide/file-ref';
import { listSavedSlides } from '../../../storage/saved-slides';
import { openSlideClient } from '../../../workers/slide-client';
import { reportError } from '../../page/notices';
import { useWorkspace } from '../../page/screen';
import { addSlide, findOpenSlide, getShown, shown, showSlide } from '../shown';
import type { SlideDocument } from '../slide-document';

/** More slides than this in one drop are a folder to choose from. */
export const MOST_IN_CASE = 12;

/** A slide of a cohort, or features with no slide, is no beginning of a case. */
const canJoin = (): boolean =>
  getShown()?.slide.inspector !== undefined && !useWorkspace.getState().isCohortOpen;

/** The slides of the case that need no asking for, since they have an address. */
async function reopenAddresses(): Promise<void> {
  const isAwaited = (fingerprint: string): boolean =>
    !findOpenSlide(fingerprint) &&
    shown.getState().slides.some((each) => each.fingerprint === fingerprint);
  if (shown.getState().slides.length < 2) return;
  for (const { fingerprint, name, url } of await listSavedSlides())
    if (url && isAwaited(fingerprint))
      await openSlideClient({ name, url }).then((slide) => addSlide(slide, false), reportError);
}

/** They join the slides that are open, unless `isAlone`. Resolves to the first that opens, which gets the focus. */
export async function openSlides(
  files: FileRef[],
  isAlone = false,
): Promise<SlideDocument | undefined> {
  let first: SlideDocument | undefined;
  for (const file of files) {
    const slide = await openSlideClient(file).catch(reportError);
    if (!slide) continue;
    const doc = await (first || (!isAlone && canJoin())
      ? addSlide(slide, !first)
      : showSlide(slide));
    if (!doc) break;
    first ??= doc;
  }
  if (first) await reopenAddresses().catch(reportError);
  return first;
}
