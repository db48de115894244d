import { newRun } from '../../jobs/run';
import { inWorker } from '../../jobs/tasks';
import type { previewTerrain } from '../../jobs/terrain';
import type { Model } from '../../nn/model';
import { pixelNetworkOf } from '../../nn/model';
import { withClasses } from '../../objects/columns';
import { stemOf } from '../../objects/formats/extensions';
import type { Geometry } from '../../objects/geometry';
import { patchTable } from '../../objects/patch-table';
import type { ObjectClass } from '../../objects/slide-object';
import { FileError } from '../../slide/file-error';
import { createLayer } from '../../storage/work';
import { download } from '../browser-files';
import { formatCount } from '../format';
import { requestFor } from './analysis';
import { putLayer } from './layers';
import { whileBusy } from './notices';
import { zipOfPatches } from './pictures';
import { withMpp } from './pixel-size';
import { frameOf, onThisSlide, selectMpp, selectSettings, useApp } from './store';

const PATCH_CLASSES: ObjectClass[] = [
  { name: 'Kept', color: [0, 158, 115] },
  { name: 'Rejected', color: [213, 94, 0] },
];

const MOST_EXPORTED_PATCHES = 50_000;

function terrainFor(model: Model, scope: Geometry | null): ReturnType<typeof previewTerrain> {
  const state = useApp.getState();
  const request = requestFor(model, {
    ...newRun(model, selectSettings(state), selectMpp(state), scope),
    frame: frameOf(state),
  });
  return inWorker((api) => api.previewTerrain(request));
}

const slideStem = (): string => stemOf(useApp.getState().slide?.info.name ?? 'slide');

export function exportMask(segmenter: Model, extension: '.png' | '.npy'): Promise<void> {
  return whileBusy('Saving the mask', async () => {
    const [name, { mask }] = [slideStem(), await terrainFor(segmenter, null)];
    download(await inWorker((api) => api.writeMask(mask, extension)), `${name}-mask${extension}`);
  });
}

const PREVIEW_ID = 'patch-preview';

export function previewPatches(model: Model): void {
  withMpp(() =>
    whileBusy('Laying out the patches', async () => {
      const { kept, rejected } = await onThisSlide(terrainFor(model, useApp.getState().region));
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
      const { slide, region, record } = useApp.getState();
      const [name, network, { kept }] = [
        slideStem(),
        pixelNetworkOf(model.card),
        await terrainFor(model, region),
      ];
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
        await zipOfPatches(slide, requests, '.png', {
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
