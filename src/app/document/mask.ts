import { getQualityCard } from '../../analyses/quality/quality';
import { probabilityColumn } from '../../mil/attention';
import { columnNames } from '../../objects/table';
import type { FileRef } from '../../slide/file-ref';
import type { Layer } from '../../storage/work';
import { DEFAULT_MASK, type LayerStep, type MaskStep } from '../../tissue/mask-steps';
import { inWorker } from '../../workers/tasks';
import { importOverlay } from './importing/overlay';
import type { SlideDocument } from './slide-document';

export const getMaskSteps = ({ record }: SlideDocument): MaskStep[] =>
  record.settings.maskSteps ?? DEFAULT_MASK;

export function setMaskSteps(doc: SlideDocument, maskSteps: MaskStep[]): void {
  const isDefault = JSON.stringify(maskSteps) === JSON.stringify(DEFAULT_MASK);
  doc.updateRecord({
    settings: {
      ...doc.record.settings,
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

export function addMaskStep(doc: SlideDocument, step: MaskStep): void {
  setMaskSteps(doc, [...getMaskSteps(doc), step]);
}

/** The mask becomes a layer, and that a step. */
export async function importMask(doc: SlideDocument, file: FileRef): Promise<void> {
  const picture = await doc.whileOpen(inWorker((api) => api.maskAsPicture(file, doc.slide.info)));
  addMaskStep(doc, makeLayerStep(await importOverlay(doc, picture)));
}
