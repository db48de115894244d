import { type ReactNode, useMemo } from 'react';
import { histogram, type Range } from '../../../objects/statistics';
import type { Selection } from '../../../objects/table';
import { formatMeasurement, measurementLabel } from '../../page/format';
import { Bars } from '../../widgets/bars';

const BINS = 40;

interface Props {
  objects: Selection;
  measurement: string;
  range: Range;
  label?: string;
  /** Draws the colour scale under the bars, which makes this a legend. */
  colorAt?(share: number): string;
}

export function Ramp({ colorAt }: { colorAt(share: number): string }): ReactNode {
  const stops = Array.from({ length: 21 }, (_, step) => colorAt(step / 20));
  return (
    <div className="ramp" style={{ background: `linear-gradient(to right, ${stops.join()})` }} />
  );
}

export function Histogram({ objects, measurement, range, label, colorAt }: Props): ReactNode {
  const counts = useMemo(
    () => histogram(objects, measurement, range, BINS),
    [objects, measurement, range],
  );

  return (
    <figure
      className="histogram"
      aria-label={`${colorAt ? 'Legend' : 'Histogram'} of ${measurement}`}
    >
      <Bars counts={counts} />
      {colorAt && <Ramp colorAt={colorAt} />}
      <figcaption>
        <span>{formatMeasurement(measurement, range[0])}</span>
        <span className="clipped">{label ?? measurementLabel(measurement)}</span>
        <span>{formatMeasurement(measurement, range[1])}</span>
      </figcaption>
    </figure>
  );
}
