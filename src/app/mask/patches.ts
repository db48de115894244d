import type { JobRequest } from '../../analyses/analysis';
import type { previewGrid } from '../../analyses/bags/grid';
import type { Model } from '../../nn/model';
import { pixelNetworkOf } from '../../nn/model';
import { withClasses } from '../../objects/columns';
import { stemOf } from '../../objects/formats/extensions';
import { patchTable } from '../../objects/patch-table';
import type { ObjectClass } from '../../objects/slide-object';
import { FileError } from '../../slide/file-error';
import { createLayer } from '../../storage/work';
import { inWorker } from '../../workers/tasks';
import { download } from '../browser-files';
import { zipPatches } from '../export/pictures';
import { formatCount } from '../format';
import { putLayer } from '../layers/store';
import { whileBusy } from '../notices/store';
import type { ScopeName } from '../runs/actions';
import { planHere, prepareHere } from '../runs/actions';
import { withMpp } from '../session/pixel-size';
import { onThisSlide, useSession } from '../session/store';

const PATCH_CLASSES: ObjectClass[] = [
  { name: 'Kept', color: [0, 158, 115] },
  { name: 'Rejected', color: [213, 94, 0] },
];

const MOST_EXPORTED_PATCHES = 50_000;

/** For the slide itself, whatever features lie on it. */
const prepareOnSlide = (model: Model, scope: ScopeName): JobRequest =>
  prepareHere(planHere(model, scope, false), model);

function layOutPatches(model: Model): ReturnType<typeof previewGrid> {
  const request = prepareOnSlide(model, 'selection');
  return inWorker((api) => api.previewGrid(request));
}

const slideStem = (): string => stemOf(useSession.getState().slide?.info.name ?? 'slide');

export function exportMask(segmenter: Model, extension: '.png' | '.npy'): Promise<void> {
  return whileBusy('Saving the mask', async () => {
    const name = slideStem();
    const request = prepareOnSlide(segmenter, 'slide');
    const mask = await inWorker((api) => api.findWholeMask(request));
    download(await inWorker((api) => api.writeMask(mask, extension)), `${name}-mask${extension}`);
  });
}

const PREVIEW_ID = 'patch-preview';

export function previewPatches(model: Model): void {
  withMpp(() =>
    whileBusy('Laying out the patches', async () => {
      const { kept, rejected } = await onThisSlide(layOutPatches(model));
      const table = withClasses(
        patchTable([...kept, ...rejected]),
        (row) => PATCH_CLASSES[Number(row >= kept.length)],
      );
      putLayer(PREVIEW_ID, {
        ...createLayer('Patches', table, { isFilled: true, opacity: 0.35 }),
        id: PREVIEW_ID,
        isTransient: true,
      });
    }),
  );
}

/** The kept patches, at the model's scale and with any normalisation that is shown. */
export function exportPatches(model: Model): void {
  withMpp((mpp) =>
    whileBusy('Saving the patches', async () => {
      const { slide, record } = useSession.getState();
      const name = slideStem();
      const network = pixelNetworkOf(model.card);
      const { kept } = await layOutPatches(model);
      if (!slide || !network) return;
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
      const { frame, channels, normalise } = record?.display ?? {};
      download(
        await zipPatches(slide, requests, '.png', {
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
