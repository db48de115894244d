import { type ReactNode, useMemo } from 'react';
import type { CountLayer } from '../../../analyses/nuclei/count';
import { DAB_COLUMN, THRESHOLD_RANGE } from '../../../nuclei/positivity';
import { listShades } from '../../../nuclei/shades';
import { keepThreshold, useHabits } from '../../page/habits';
import { CellButton } from '../../widgets/cell-button';
import { Checkbox, Slider } from '../../widgets/fields';
import { useDocument } from '../../widgets/use-document';
import { setCutoff } from './immunostain';

/** This slide's nuclei from faint to dark. The faintest that counts is the threshold. */
export function ThresholdStrip({ layer }: { layer: CountLayer }): ReactNode {
  const doc = useDocument();
  const { table, run } = layer;
  const { cutoff } = run;
  const kept = useHabits((habits) => habits.threshold);
  const shades = useMemo(() => listShades(table), [table]);
  const choose = (threshold: number): void =>
    setCutoff(doc, layer, { ...cutoff, threshold, isFixed: true, ownThreshold: undefined });
  return (
    <section className="stack" aria-label="Threshold">
      <h3>Click the faintest nucleus that counts</h3>
      <div className="shades">
        {shades.map(({ chunk, row }) => {
          const dab = chunk.measurements.get(DAB_COLUMN)?.[row] ?? 0;
          const threshold = Math.max(Math.floor(1000 * dab) / 1000, THRESHOLD_RANGE.min);
          return (
            <CellButton
              key={dab}
              cell={{ chunk, row }}
              mpp={run.mpp}
              zoomOut={1.7}
              label={`Count from ${threshold} of DAB`}
              isPressed={dab >= cutoff.threshold}
              onClick={() => choose(threshold)}
            />
          );
        })}
      </div>
      <Slider
        label="Positive above"
        min={THRESHOLD_RANGE.min}
        max={1}
        step={0.001}
        value={cutoff.threshold}
        text={cutoff.threshold.toFixed(3)}
        onChange={choose}
      />
      <Checkbox
        checked={kept === cutoff.threshold}
        onChange={(isKept) => keepThreshold(isKept ? cutoff.threshold : undefined)}
      >
        Keep for the next slides
        {kept !== undefined && kept !== cutoff.threshold && `, in place of ${kept}`}
      </Checkbox>
    </section>
  );
}
