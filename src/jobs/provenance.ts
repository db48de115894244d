import { version } from '../../package.json';
import type { Provenance } from '../objects/formats/overlay-format';
import type { Run } from '../storage/work';

/** What an exported file says about how it was made. */
export function provenanceOf(slideName: string | undefined, runs: Run[]): Provenance {
  return {
    version,
    notice: 'Research use only',
    slide: slideName,
    runs: runs.map(
      ({
        card,
        mpp,
        settings,
        backend,
        prediction,
        normalisation,
        source,
        isAttribution,
        weights,
        confidence,
        novelty,
        features,
        isComplete,
        damaged,
      }) => ({
        model: card.name,
        weights,
        features: features?.fileName,
        normalisation,
        attention: isAttribution ? 'gradient attribution' : source,
        mpp: mpp ?? undefined,
        mask: settings.mask,
        maskSteps: settings.maskSteps,
        fast: settings.isFast,
        backend,
        prediction,
        confidence,
        novelty,
        isComplete,
        damagedTiles: damaged.length,
      }),
    ),
  };
}
