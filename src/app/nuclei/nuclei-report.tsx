import { type ReactNode, useMemo } from 'react';
import { UNKNOWN_STAIN } from '../../analyses/nuclei/nuclei';
import { shareInterval } from '../../cohort/metrics';
import { isTaught } from '../../nn/model';
import type { Cutoff } from '../../nuclei/positivity';
import { DAB_COLUMN, measurePositivity } from '../../nuclei/positivity';
import { valueAt } from '../../objects/chunk';
import { query } from '../../objects/query';
import type { Selection } from '../../objects/table';
import type { Run } from '../../storage/run';
import type { Layer } from '../../storage/work';
import { formatCount } from '../format';
import { Histogram } from '../layers/histogram';
import { reportError } from '../notices/store';
import { onlyObject, useSelection } from '../selection/store';
import { Checkbox } from '../widgets/checkbox';
import { Slider } from '../widgets/slider';
import { drawHotSpot, HOT_SPOT, moveHotSpot, setCutoff } from './immunostain';

const DAB_RANGE = [0, 1] as const;

const formatIndex = (share: number): string => `${(100 * share).toFixed(1)}%`;

/** The nuclei in the selected area or else all, and that place in words. */
function useCounted({ table, run }: Layer): {
  nuclei: Selection;
  place: string;
  isHotSpot: boolean;
} {
  const region = useSelection((state) => state.region);
  const only = onlyObject(useSelection((state) => state.selection?.objects));
  const nuclei = useMemo(
    () => query(table, { place: region ? { predicate: 'centre-inside', region } : undefined }),
    [table, region],
  );
  const isHotSpot = Boolean(only && valueAt(only.chunk.texts.get('name'), only.row) === HOT_SPOT);
  const whole = run?.scope ? 'the part that was analysed' : 'the whole slide';
  return {
    nuclei,
    isHotSpot,
    place: isHotSpot ? 'the hot spot' : region ? 'the selection' : whole,
  };
}

export function PositivityIndex({ layer, cutoff }: { layer: Layer; cutoff: Cutoff }): ReactNode {
  const { nuclei, place } = useCounted(layer);
  const { positive, total, hScore } = useMemo(
    () => measurePositivity(nuclei, cutoff),
    [nuclei, cutoff],
  );
  if (total === 0) return <p className="muted">No nucleus was found in {place}.</p>;
  const [low, high] = shareInterval(positive / total, total);
  return (
    <section className="prediction" aria-label="Positive nuclei">
      <strong className="verdict">
        {formatIndex(positive / total)} positive in {place}
      </strong>
      <p className="small">
        {formatCount(positive)} of {formatCount(total)} nuclei · 95% interval {formatIndex(low)} to{' '}
        {formatIndex(high)} · H-score {formatCount(hScore)}
      </p>
      <p className="muted small">
        Taken for haematoxylin with DAB. Every nucleus counts, of tumour or not, and brown outside
        nuclei can mislead it.
      </p>
    </section>
  );
}

function ImmunostainReport({ layer, cutoff }: { layer: Layer; cutoff: Cutoff }): ReactNode {
  const { nuclei, isHotSpot } = useCounted(layer);
  return (
    <>
      <PositivityIndex layer={layer} cutoff={cutoff} />
      <button
        type="button"
        onClick={() => (isHotSpot ? moveHotSpot(layer) : drawHotSpot(nuclei)).catch(reportError)}
      >
        {isHotSpot ? 'Move it to the centre of the view' : 'Find the hot spot'}
      </button>
      <Histogram
        objects={nuclei}
        measurement={DAB_COLUMN}
        range={DAB_RANGE}
        label="DAB in the nucleus"
      />
      <Slider
        label="Positive above"
        min={DAB_RANGE[0]}
        max={DAB_RANGE[1]}
        step={0.01}
        value={cutoff.threshold}
        text={cutoff.threshold.toFixed(2)}
        onChange={(threshold) => setCutoff(layer, { ...cutoff, threshold })}
      />
      <Checkbox
        checked={cutoff.isGraded ?? false}
        onChange={(isGraded) => setCutoff(layer, { ...cutoff, isGraded })}
      >
        Grade as 1+, 2+ and 3+
      </Checkbox>
    </>
  );
}

export function NucleiReport({ layer, run }: { layer: Layer; run: Run }): ReactNode {
  if (run.stain === 'unknown')
    return (
      <p className="caution" role="status">
        Do not rely on these counts: {UNKNOWN_STAIN}
      </p>
    );
  if (run.cutoff) return <ImmunostainReport layer={layer} cutoff={run.cutoff} />;
  return (
    run.stain === 'H-DAB' &&
    !run.isComplete &&
    !isTaught(run.card) && (
      <p className="muted small">
        Taken for haematoxylin with DAB. The threshold is set once all nuclei are found.
      </p>
    )
  );
}
