import { stemOf } from '../../../objects/formats/extensions';
import { hasShapeOf } from '../../../slide/box';
import { FileError } from '../../../slide/file-error';
import type { FileRef } from '../../../slide/file-ref';
import type { SlideInfo } from '../../../slide/slide';
import { blankSlide } from '../../../workers/blank-slide';
import type { FeatureSummary } from '../../../workers/inspect';
import { inWorker } from '../../../workers/tasks';
import { notify } from '../../page/notices';
import { addGraphLayer } from '../edges';
import { importMask } from '../mask';
import { getShown, showSlide } from '../shown';
import type { SlideDocument } from '../slide-document';

function checkFit({ file, isInUm, extent, footprintPx }: FeatureSummary, slide: SlideInfo): void {
  if (isInUm)
    throw new FileError(
      file.name,
      `its coordinates are in micrometres, and ${slide.name} has no pixel size. Enter one, and drop it again.`,
    );
  if (extent.width > slide.width + footprintPx || extent.height > slide.height + footprintPx)
    notify(
      'warning',
      `${file.name}: its patches reach past ${slide.name}. Is it from another slide?`,
    );
}

/** Features lie on the open slide if they fit it, and else on a blank one of their own. */
export async function importFeatures(
  open: SlideDocument | undefined,
  file: FileRef,
): Promise<void> {
  const features = { ...(await inWorker((api) => api.inspectFeatures(file, open?.mpp))), file };
  // Another slide may have been opened meanwhile.
  if (getShown() !== open) return;
  const hasPixels = open !== undefined && open.slide.info.format !== 'features';
  const doc = hasPixels ? open : await showSlide(blankSlide(features));
  if (!doc) return;
  const slide = doc.slide.info;
  if (hasPixels && !features.hasPositions && !features.isInUm) {
    if (slide.frames?.z === features.count)
      Object.assign(features, { isStack: true, footprintPx: slide.width });
    else if (hasShapeOf({ width: features.width, height: features.count }, slide))
      return importMask(doc, file);
    else
      throw new FileError(
        file.name,
        `it has no coordinates, and not the shape of a mask, so it cannot lie on ${slide.name}. Close the slide to use it alone.`,
      );
  } else if (hasPixels) checkFit(features, slide);
  // Dropping the same file again keeps a patch size that the user has entered.
  const { footprintPx } =
    open?.features?.fingerprint === features.fingerprint ? open.features : features;
  doc.update({ features: { ...features, footprintPx } });
  const name = stemOf(file.name).replace(/\.graph$/, '');
  if (features.hasEdges && !doc.layers.some(({ graphOf }) => graphOf === features.fingerprint))
    addGraphLayer(
      doc,
      { id: features.fingerprint, name },
      await doc.whileOpen(inWorker((api) => api.buildFileGraph(file, doc.mpp))),
    );
}
