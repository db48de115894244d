import { stemOf } from '../../objects/formats/extensions';
import { hasShapeOf } from '../../slide/box';
import { FileError } from '../../slide/file-error';
import type { FileRef } from '../../slide/file-ref';
import { blankSlide } from '../../workers/blank-slide';
import type { FileKind } from '../../workers/recognise';
import type { SlideClient } from '../../workers/slide-client';
import { openSlideClient } from '../../workers/slide-client';
import { inWorker } from '../../workers/tasks';
import { showDialog } from '../dialogs/store';
import { addGraphLayer } from '../graphs/edges';
import { getLayers } from '../layers/store';
import { importMask } from '../mask/actions';
import { notify, reportError } from '../notices/store';
import { closeSlide, showSlide } from '../session/session';
import { getMpp, onThisSlide, setFeatures, useSession } from '../session/store';
import { offerFiles } from '../workspace/store';
import { importOverlay } from './import-overlay';
import { importProject } from './import-project';

export type SortedFiles = (kind: FileKind | 'unreadable') => FileRef[];

/** Features lie on the open slide if they fit it, and else on a blank one of their own. */
export async function importFeatures(file: FileRef): Promise<void> {
  const before = useSession.getState().features;
  const mpp = getMpp();
  const features = {
    ...(await onThisSlide(inWorker((api) => api.inspectFeatures(file, mpp)))),
    file,
  };
  const slide = useSession.getState().slide?.info;
  if (!slide || slide.format === 'features') {
    if (!(await showSlide(blankSlide(features)))) return;
  } else if (features.isInUm) {
    throw new FileError(
      file.name,
      `its coordinates are in micrometres, and ${slide.name} has no pixel size. Enter one, and drop it again.`,
    );
  } else if (!features.hasPositions && slide.frames?.z === features.count) {
    Object.assign(features, { isStack: true, footprintPx: slide.width });
  } else if (
    !features.hasPositions &&
    hasShapeOf({ width: features.width, height: features.count }, slide)
  ) {
    return importMask(file);
  } else if (!features.hasPositions) {
    throw new FileError(
      file.name,
      `it has no coordinates, and not the shape of a mask, so it cannot lie on ${slide.name}. Close the slide to use it alone.`,
    );
  } else if (
    features.extent.width > slide.width + features.footprintPx ||
    features.extent.height > slide.height + features.footprintPx
  ) {
    notify(
      'warning',
      `${file.name}: its patches reach past ${slide.name}. Is it from another slide?`,
    );
  }
  // Dropping the same file again keeps a patch size that the user has entered.
  const { footprintPx } = before?.fingerprint === features.fingerprint ? before : features;
  setFeatures({ ...features, footprintPx });
  const name = stemOf(file.name).replace(/\.graph$/, '');
  if (features.hasEdges && !getLayers().some(({ graphOf }) => graphOf === features.fingerprint))
    addGraphLayer(
      { id: features.fingerprint, name },
      await onThisSlide(inWorker((api) => api.buildFileGraph(file, getMpp()))),
    );
}

/** More files than this in one drop are a folder of slides. */
const MOST_MASKS = 8;

/** Those that may be meant to lie on a slide. */
async function findPictures(slides: FileRef[]): Promise<FileRef[]> {
  const hasCompany = slides.length > 1 || useSession.getState().slide !== null;
  const pictures: FileRef[] = [];
  for (const file of slides) {
    const mayBeMask = hasCompany && slides.length <= MOST_MASKS && /\.tiff?$/i.test(file.name);
    if (/\.png$/i.test(file.name) || (mayBeMask && (await inWorker((api) => api.isTiffMask(file)))))
      pictures.push(file);
  }
  return pictures;
}

export async function importOnSlide(ofKind: SortedFiles): Promise<void> {
  const features = ofKind('features');
  const pictures = await findPictures(ofKind('slide'));
  const hasOtherSlide = ofKind('slide').length === pictures.length + 1;
  const slides = ofKind('slide').filter((file) => !hasOtherSlide || !pictures.includes(file));
  const open = useSession.getState().slide?.info;
  if (
    open &&
    slides.length === 1 &&
    pictures[0] === slides[0] &&
    (await inWorker((api) => api.mayLieOn(slides[0], open)))
  )
    showDialog({ name: 'picture', file: slides.pop() as FileRef });
  // What could not be read may be the slide that the rest belongs on.
  const isUnclear =
    slides.length > 1 ||
    features.length > 1 ||
    (slides.length === 0 && ofKind('unreadable').length > 0);
  if (isUnclear) {
    const offered = [...slides, ...features];
    if (offered.length > 1 && (await closeSlide())) offerFiles(offered);
    const names = [
      ...ofKind('project'),
      ...ofKind('overlay'),
      ...(offered.length > 1 ? [] : features),
    ]
      .map(({ name }) => name)
      .join(', ');
    if (names)
      notify(
        'warning',
        `${names}: not opened, since it is unclear on which slide. Open the slide, then drop again.`,
      );
    return;
  }
  if (slides.length === 1 && !(await showSlide(await openSlideClient(slides[0])))) return;
  if (hasOtherSlide && pictures.length > 0) {
    const { info } = useSession.getState().slide as SlideClient;
    const fitting = await onThisSlide(
      inWorker((api) => Promise.all(pictures.map((picture) => api.mayLieOn(picture, info)))),
    );
    for (const picture of pictures.filter((_, at) => fitting[at]))
      await importOverlay(picture).catch(reportError);
    if (fitting.includes(false))
      notify(
        'warning',
        `${pictures[fitting.indexOf(false)].name}: not opened, since it is no mask or heatmap of ${info.name}.`,
      );
  }
  if (features.length === 1) await importFeatures(features[0]).catch(reportError);
  const { slide } = useSession.getState();
  for (const project of ofKind('project')) await importProject(project).catch(reportError);
  for (const overlay of ofKind('overlay'))
    if (useSession.getState().slide === slide) await importOverlay(overlay).catch(reportError);
}
