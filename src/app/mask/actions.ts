import { getQualityCard } from '../../analyses/quality/quality';
import { probabilityColumn } from '../../mil/attention';
import { columnNames } from '../../objects/table';
import type { FileRef } from '../../slide/file-ref';
import type { Layer } from '../../storage/work';
import type { LayerStep, MaskStep } from '../../tissue/mask-steps';
import { DEFAULT_MASK } from '../../tissue/mask-steps';
import { inWorker } from '../../workers/tasks';
import { getLayers, useLayers } from '../layers/store';
import { importOverlay } from '../opening/import-overlay';
import {
  getSettings,
  onThisSlide,
  selectSettings,
  updateRecord,
  useSession,
} from '../session/store';

export const selectMaskSteps = (state: Parameters<typeof selectSettings>[0]): MaskStep[] =>
  selectSettings(state).maskSteps ?? DEFAULT_MASK;

export function setMaskSteps(maskSteps: MaskStep[]): void {
  const isDefault = JSON.stringify(maskSteps) === JSON.stringify(DEFAULT_MASK);
  updateRecord({
    settings: {
      ...getSettings(),
      mask: 'auto',
      maskSteps: isDefault ? undefined : maskSteps,
    },
  });
}

/** What a layer most likely means as a mask. */
export function makeLayerStep({ id, run, table }: Layer): LayerStep {
  const step = { kind: 'layer', layerId: id, keeps: 'inside' } as const;
  const qualityCard = getQualityCard(run);
  if (qualityCard) {
    const { usable, classes } = qualityCard;
    // A check of one region says nothing against the rest of the slide.
    return run?.scope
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
  setMaskSteps([...selectMaskSteps(useSession.getState()), step]);
}

/** The mask becomes a layer, and that a step. */
export async function importMask(file: FileRef): Promise<void> {
  const { slide } = useSession.getState();
  const { layers: before } = useLayers.getState();
  if (!slide) return;
  await importOverlay(await onThisSlide(inWorker((api) => api.maskAsPicture(file, slide.info))));
  const added = getLayers().find(({ id }) => !before.some((layer) => layer.id === id));
  if (added) addMaskStep(makeLayerStep(added));
}
