import type { JobRequest } from '../../../analyses/analysis';
import type { previewGrid } from '../../../analyses/bags/grid';
import { type Model, pixelNetworkOf } from '../../../nn/model';
import { withClasses } from '../../../objects/columns';
import { stemOf } from '../../../objects/formats/extensions';
import { patchTable } from '../../../objects/patch-table';
import type { ObjectClass } from '../../../objects/slide-object';
import { FileError } from '../../../slide/file-error';
import { createLayer } from '../../../storage/work';
import { inWorker } from '../../../workers/tasks';
import { putLayer } from '../../document/layers';
import { zipPatches } from '../../document/pictures';
import { withMpp } from '../../document/pixel-size';
import { planHere, prepareHere } from '../../document/planning';
import type { ScopeName, SlideDocument } from '../../document/slide-document';
import { download } from '../../page/browser-files';
import { formatCount } from '../../page/format';
import { whileBusy } from '../../page/notices';

const PATCH_CLASSES: ObjectClass[] = [
  { name: 'Kept', color: [0, 158, 115] },
  { name: 'Rejected', color: [213, 94, 0] },
];

const MOST_EXPORTED_PATCHES = 50_000;

/** For the slide itself, whatever features lie on it. */
const prepareOnSlide = (doc: SlideDocument, model: Model, scope: ScopeName): JobRequest =>
  prepareHere(doc, planHere(doc, model, scope, false), model);

function layOutPatches(doc: SlideDocument, model: Model): ReturnType<typeof previewGrid> {
  const request = prepareOnSlide(doc, model, 'selection');
  return inWorker((api) => api.previewGrid(request));
}

export function exportMask(
  doc: SlideDocument,
  segmenter: Model,
  extension: '.png' | '.npy',
): Promise<void> {
  return whileBusy('Saving the mask', async () => {
    const name = stemOf(doc.slide.info.name);
    const request = prepareOnSlide(doc, segmenter, 'slide');
    const mask = await inWorker((api) => api.findWholeMask(request));
    download(await inWorker((api) => api.writeMask(mask, extension)), `${name}-mask${extension}`);
  });
}

const PREVIEW_ID = 'patch-preview';

export function previewPatches(doc: SlideDocument, model: Model): void {
  withMpp(doc, () =>
    whileBusy('Laying out the patches', async () => {
      const { kept, rejected } = await doc.whileOpen(layOutPatches(doc, model));
      const table = withClasses(
        patchTable([...kept, ...rejected]),
        (row) => PATCH_CLASSES[Number(row >= kept.length)],
      );
      putLayer(doc, PREVIEW_ID, {
        ...createLayer('Patches', table, { isFilled: true, opacity: 0.35 }),
        id: PREVIEW_ID,
        isTransient: true,
      });
    }),
  );
}

/** The kept patches, at the model's scale and with any normalisation that is shown. */
export function exportPatches(doc: SlideDocument, model: Model): void {
  withMpp(doc, (mpp) =>
    whileBusy('Saving the patches', async () => {
      const { slide, display } = doc;
      const name = stemOf(doc.slide.info.name);
      const network = pixelNetworkOf(model.card);
      const { kept } = await layOutPatches(doc, model);
      if (!network) return;
      if (kept.length === 0 || kept.length > MOST_EXPORTED_PATCHES)
        throw new FileError(
          slide.info.name,
          `${formatCount(kept.length)} patches are kept, and 1 to ${formatCount(MOST_EXPORTED_PATCHES)} can be saved. Select another region.`,
        );
      const requests = kept.map(({ x, y }) => ({
        x,
        y,
        width: network.patchSizePx,
        height: network.patchSizePx,
        scale: { downsample: network.mpp / mpp },
      }));
      const { frame, channels, normalise } = display;
      download(
        await zipPatches(doc, requests, '.png', {
          frame,
          channels,
          normalise,
          ignoresProfile: true,
        }),
        `${name}-patches.zip`,
      );
    }),
  );
}
