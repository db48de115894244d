import { version } from '../../package.json';
import { describeCondition, titleOf } from '../nn/model';
import type { Provenance } from '../objects/formats/overlay-format';
import type { Run } from '../storage/run';
import { isReworked, type Layer } from '../storage/work';
import { findAnalysis } from './registry';

function describeRun(run: Run, layer: Layer | undefined): Provenance {
  return {
    model: run.card.name,
    source: run.card.source,
    weights: run.weights,
    features: run.features?.fileName,

    mpp: run.mpp ?? undefined,
    mask: run.settings.mask,
    maskSteps: run.settings.maskSteps,
    fast: run.settings.isFast,
    backend: run.backend,

    condition: describeCondition(run.card),
    ...findAnalysis(run.card).describeForFile?.(run, layer),
    taughtByMarks: run.lesson?.marks.length,
    isComplete: run.isComplete,
    damagedTiles: run.damaged.length,
  };
}

/** What an exported file says about how it was made, and what was counted in those of `layers` that have an index. */
export function describeProvenance(
  slideName: string | undefined,
  runs: Run[],
  layers: Layer[] = [],
): Provenance {
  const described = runs.map((run) =>
    describeRun(
      run,
      layers.find((each) => each.run === run),
    ),
  );
  const outlines = layers.flatMap((layer) =>
    layer.regionsOf
      ? { name: layer.name, above: layer.outlining?.threshold, isEdited: isReworked(layer) }
      : [],
  );
  const imported = layers.flatMap(({ countedIn }) => (countedIn ? { countedIn } : []));
  return {
    version,
    notice: 'Research use only',
    slide: slideName,
    runs: [...described, ...imported],
    regions: outlines.length > 0 ? outlines : undefined,
  };
}

export const titleOfRun = (run: Run): string =>
  findAnalysis(run.card).nameResult?.(run) ?? titleOf(run.card);
