import { type ReactNode, useMemo } from 'react';
import { histogram, type Range } from '../../objects/statistics';
import type { Selection } from '../../objects/table';
import { formatMeasurement, measurementLabel } from '../format';

const BINS = 40;
const HEIGHT = 36;

interface Props {
  objects: Selection;
  measurement: string;
  range: Range;
  label?: string;
  /** Draws the colour scale under the bars, which makes this a legend. */
  colorAt?(share: number): string;
}

export function Histogram({ objects, measurement, range, label, colorAt }: Props): ReactNode {
  const counts = useMemo(
    () => histogram(objects, measurement, range, BINS),
    [objects, measurement, range],
  );
  const tallest = Math.max(...counts, 1);
  const bars = counts.map(
    (count, bin) => `M${bin + 0.08},${HEIGHT}v${(-HEIGHT * count) / tallest}h0.84V${HEIGHT}`,
  );
  const stops = Array.from({ length: 11 }, (_, step) => colorAt?.(step / 10));
  return (
    <figure
      className="histogram"
      aria-label={`${colorAt ? 'Legend' : 'Histogram'} of ${measurement}`}
    >
      <svg viewBox={`0 0 ${BINS} ${HEIGHT}`} preserveAspectRatio="none" aria-hidden="true">
        <path d={bars.join('')} />
      </svg>
      {colorAt && (
        <div
          className="ramp"
          style={{ background: `linear-gradient(to right, ${stops.join()})` }}
        />
      )}
      <figcaption>
        <span>{formatMeasurement(measurement, range[0])}</span>
        <span className="clipped">{label ?? measurementLabel(measurement)}</span>
        <span>{formatMeasurement(measurement, range[1])}</span>
      </figcaption>
    </figure>
  );
}
