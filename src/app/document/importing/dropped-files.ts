import { FileError } from '../../../slide/file-error';
import type { FileRef } from '../../../slide/file-ref';
import { listed } from '../../../slide/names';
import type { FileKind } from '../../../workers/recognise';
import { inWorker } from '../../../workers/tasks';
import { showDialog } from '../../page/dialog';
import { notify, reportError } from '../../page/notices';
import { offerFiles } from '../../page/screen';
import { closeSlide, getShown } from '../shown';
import type { SlideDocument } from '../slide-document';
import { MOST_IN_CASE, openSlides } from './case';
import { importFeatures } from './features';
import { importOverlay } from './overlay';
import { importProject } from './project';

/** `weights` have no signature: they are known by the network that they lie beside. */
export type SortedFiles = (kind: FileKind | 'weights' | 'unreadable') => FileRef[];

/** More files than this in one drop are a folder of slides. */
const MOST_MASKS = 8;

/** Those that may be meant to lie on a slide. */
async function findPictures(slides: FileRef[]): Promise<FileRef[]> {
  const hasCompany = slides.length > 1 || getShown() !== undefined;
  const pictures: FileRef[] = [];
  for (const file of slides) {
    const mayBeMask = hasCompany && slides.length <= MOST_MASKS && /\.tiff?$/i.test(file.name);
    if (/\.png$/i.test(file.name) || (mayBeMask && (await inWorker((api) => api.isTiffMask(file)))))
      pictures.push(file);
  }
  return pictures;
}

export function warnOfStrays(files: FileRef[]): void {
  const names = listed(files.map(({ name }) => name));
  if (files.length > 0)
    notify(
      'warning',
      `${names}: not opened, since it is unclear on which slide. Open the slide, then drop again.`,
    );
}

async function importPictures(doc: SlideDocument, pictures: FileRef[]): Promise<void> {
  const { info } = doc.slide;
  for (const picture of pictures) {
    if (await doc.whileOpen(inWorker((api) => api.mayLieOn(picture, info))))
      await importOverlay(doc, picture).catch(reportError);
    else
      notify(
        'warning',
        `${picture.name}: not opened, since it is no mask or heatmap of ${info.name}.`,
      );
  }
}

/** With `isAlone`, a slide takes the place of the open case. */
export async function importOnSlide(ofKind: SortedFiles, isAlone = false): Promise<void> {
  const features = ofKind('features');
  const pictures = await findPictures(ofKind('slide'));
  const hasOtherSlide = ofKind('slide').length === pictures.length + 1;
  let slides = ofKind('slide').filter((file) => !hasOtherSlide || !pictures.includes(file));
  const open = getShown();
  const [picture] = slides.length === 1 && !hasOtherSlide ? pictures : [];
  if (
    open &&
    picture &&
    (await open.whileOpen(inWorker((api) => api.mayLieOn(picture, open.slide.info))))
  ) {
    showDialog({ name: 'picture', file: picture });
    slides = [];
  }

  // What could not be read may be the slide that the rest belongs on.
  const isUnclear =
    slides.length > MOST_IN_CASE ||
    (slides.length > 1 && features.length > 0) ||
    features.length > 1 ||
    (slides.length === 0 && ofKind('unreadable').length > 0);
  if (isUnclear) {
    const offered = [...slides, ...features];
    if (offered.length > 1 && (await closeSlide())) offerFiles(offered);
    return warnOfStrays([
      ...ofKind('project'),
      ...ofKind('overlay'),
      ...(offered.length > 1 ? [] : features),
    ]);
  }
  if (slides.length > 1) offerFiles(slides);
  let doc = open;
  if (slides.length > 0) {
    doc = await openSlides(slides, isAlone);
    if (!doc) return;
    if (hasOtherSlide) await importPictures(doc, pictures);
  }
  if (features.length === 1) {
    await importFeatures(doc, features[0]).catch(reportError);
    // They may have opened as a slide of their own.
    if (!doc || doc.signal.aborted) doc = getShown();
  }
  for (const project of ofKind('project')) await importProject(project).catch(reportError);
  if (slides.length > 1) return warnOfStrays(ofKind('overlay'));
  for (const overlay of ofKind('overlay')) {
    if (doc) await importOverlay(doc, overlay).catch(reportError);
    else
      reportError(
        new FileError(
          overlay.name,
          'it belongs on a slide. Open the slide first, or drop both together.',
        ),
      );
  }
}
