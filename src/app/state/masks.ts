import { inWorker } from '../../jobs/tasks';
import { probabilityColumn } from '../../mil/attention';
import { valueAt } from '../../objects/chunk';
import { pick } from '../../objects/query';
import { columnNames } from '../../objects/table';
import type { Point } from '../../slide/box';
import type { FileRef } from '../../slide/byte-source';
import type { Layer } from '../../storage/work';
import type { LayerStep, MaskStep } from '../../tissue/mask-steps';
import { DEFAULT_MASK } from '../../tissue/mask-steps';
import { importOverlay } from './import-overlay';
import { onThisSlide, selectSettings, updateRecord, useApp } from './store';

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
  await importOverlay(await onThisSlide(inWorker((api) => api.maskAsPicture(file, slide.info))));
  const added = useApp.getState().layers.find(({ id }) => !before.some((layer) => layer.id === id));
  if (added) addMaskStep(stepOfLayer(added));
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
