import { newRun } from '../../jobs/run-job';
import { inWorker } from '../../jobs/tasks';
import type { previewTerrain } from '../../jobs/terrain';
import { patchTable, probabilityColumn } from '../../mil/attention';
import type { Model } from '../../nn/model';
import { pixelNetworkOf } from '../../nn/model';
import { valueAt } from '../../objects/chunk';
import { withClasses } from '../../objects/columns';
import { stemOf } from '../../objects/formats/extensions';
import type { Geometry } from '../../objects/geometry';
import { pick } from '../../objects/query';
import type { ObjectClass } from '../../objects/slide-object';
import { columnNames } from '../../objects/table';
import type { Point } from '../../slide/box';
import type { FileRef } from '../../slide/byte-source';
import { FileError } from '../../slide/file-error';
import type { Layer } from '../../storage/work';
import { createLayer } from '../../storage/work';
import type { LayerStep, MaskStep } from '../../tissue/mask-steps';
import { DEFAULT_MASK } from '../../tissue/mask-steps';
import { download } from '../browser-files';
import { formatCount } from '../format';
import { requestFor, withMpp } from './analysis';
import { importOverlay } from './import-overlay';
import { putLayer } from './layers';
import { whileBusy } from './notices';
import { zipOfPatches } from './pictures';
import { frameOf, selectMpp, selectSettings, updateRecord, useApp } from './store';

const PATCH_CLASSES: ObjectClass[] = [
  { name: 'Kept', color: [0, 158, 115] },
  { name: 'Rejected', color: [213, 94, 0] },
];
const MOST_EXPORTED_PATCHES = 50_000;

export const selectMaskSteps = (state: Parameters<typeof selectSettings>[0]): MaskStep[] =>
  selectSettings(state).maskSteps ?? DEFAULT_MASK;

export function setMaskSteps(maskSteps: MaskStep[]): void {
  const isDefault = JSON.stringify(maskSteps) === JSON.stringify(DEFAULT_MASK);
  updateRecord({
    settings: {
      ...selectSettings(useApp.getState()),
      mask: 'auto',
      maskSteps: isDefault ? undefined : maskSteps,
    },
  });
}

/** What a layer most likely means as a mask. */
export function stepOfLayer({ id, run, table }: Layer): LayerStep {
  const step = { kind: 'layer', layerId: id, keeps: 'inside' } as const;
  if (run?.card.kind === 'quality') {
    const { usable, classes } = run.card;
    // A check of one region says nothing against the rest of the slide.
    return run.scope
      ? {
          ...step,
          keeps: 'outside',
          classes: classes.map(({ name }) => name).filter((name) => !usable.includes(name)),
        }
      : { ...step, classes: usable };
  }
  const measurement = columnNames(table, 'measurements').findLast((name) =>
    name.startsWith(probabilityColumn('')),
  );
  return measurement ? { ...step, keeps: 'outside', above: { measurement, threshold: 0.5 } } : step;
}

export function addMaskStep(step: MaskStep): void {
  setMaskSteps([...selectMaskSteps(useApp.getState()), step]);
}

/** The mask becomes a layer, and that a step. */
export async function importMask(file: FileRef): Promise<void> {
  const { slide, layers: before } = useApp.getState();
  if (!slide) return;
  await importOverlay(await inWorker((api) => api.maskAsPicture(file, slide.info)));
  const added = useApp.getState().layers.find(({ id }) => !before.some((layer) => layer.id === id));
  if (added && useApp.getState().slide === slide) addMaskStep(stepOfLayer(added));
}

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
      const { slide, region } = useApp.getState();
      const { kept, rejected } = await terrainFor(model, region);
      const table = withClasses(
        patchTable([...kept, ...rejected]),
        (row) => PATCH_CLASSES[Number(row >= kept.length)],
      );
      if (useApp.getState().slide === slide)
        putLayer(PREVIEW_ID, {
          ...createLayer('Patches', table, { isFilled: true, opacity: 0.35 }),
          id: PREVIEW_ID,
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

/** The artefacts that the latest quality check has found at these places, one for each place that has any. */
export function artefactsAt(layers: Layer[], places: Point[]): string[] {
  const layer = layers.findLast(({ run }) => run?.isComplete && run.card.kind === 'quality');
  const usable = layer?.run?.card.kind === 'quality' ? layer.run.card.usable : [];
  return places.flatMap((place) => {
    const hit = layer && pick(layer.table, place, 0);
    const name = hit && valueAt(hit.chunk.classes, hit.row)?.name;
    return name && !usable.includes(name) ? name : [];
  });
}
