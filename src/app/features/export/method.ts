import type { HeatmapRun } from '../../../analyses/heatmap/findings';
import type { NucleiRun } from '../../../analyses/nuclei/findings';
import { titleOfRun } from '../../../analyses/provenance';
import { OWN_SOURCE } from '../../../mil/attention-sources';
import { counted } from '../../../slide/names';
import type { Layer } from '../../../storage/work';
import { DEFAULT_MASK } from '../../../tissue/mask-steps';
import { BACKEND_NAMES, formatNumber, formatPercent, STAIN_NAMES } from '../../page/format';

export function describeMethod(
  { run, isEdited }: Layer & { run?: HeatmapRun & NucleiRun },
  hidesName = false,
): string {
  if (!run) return '';
  const { card, mpp, settings, backend, scope, source, damaged, features } = run;
  const steps = (settings.maskSteps ?? DEFAULT_MASK).map(({ kind }) => kind).join(' + ');
  return [
    `${titleOfRun(run)} (${card.name})`,
    'head' in card && card.head.architecture,
    source && source !== OWN_SOURCE && source,
    features
      ? `features of ${hidesName ? 'a file' : features.fileName}`
      : settings.mask === 'none'
        ? 'no mask'
        : `mask: ${steps}`,
    mpp && `${formatNumber(mpp)} µm/px`,
    'overlap' in card && `overlap ${formatPercent(settings.overlap ?? card.overlap)}`,
    'minTissueShare' in card &&
      `least tissue ${formatPercent(settings.minTissueShare ?? card.minTissueShare)}`,
    scope ? 'part of the slide' : 'whole slide',
    backend && BACKEND_NAMES[backend],
    settings.isFast && 'fast mode',
    run.stain && `stain assumed: ${STAIN_NAMES[run.stain]}`,
    run.cutoff && !run.tellsTumour && 'recoloured as H&E',
    run.cutoff && `positive above ${run.cutoff.threshold} of DAB`,
    damaged.length > 0 && counted(damaged.length, 'damaged tile'),
    isEdited && 'edited since',
    run.lesson?.encoder &&
      `corrected by ${counted(run.lesson.marks.length, 'mark')}, on the features of ${run.lesson.encoder}`,
    card.source && `revision ${card.source.revision.slice(0, 12)}`,
    run.weights && `weights ${run.weights.slice(0, 12)}`,
  ]
    .filter(Boolean)
    .join(' · ');
}
