import { type ReactNode, useCallback } from 'react';
import type { BandHistogram } from '../../../slide/channels/histogram';
import type { SlideClient } from '../../../workers/slide-client';
import { formatNumber } from '../../page/format';
import { Bars } from '../../widgets/bars';
import { useLoaded } from '../../widgets/use-loaded';

export function useBandHistogram(slide: SlideClient, band: number): BandHistogram | undefined {
  return useLoaded(useCallback(() => slide.inspector?.histogram(band), [slide, band]));
}

interface BandBarsProps {
  histogram: BandHistogram;
  name: string;
}

/** On a scale of logarithms, or the background's bar would be the only one. */
export function BandBars({ histogram: { counts, limits }, name }: BandBarsProps): ReactNode {
  return (
    <figure className="histogram" aria-label={`Histogram of ${name}`}>
      <Bars counts={counts.map(Math.log1p)} />
      <figcaption>
        <span>{formatNumber(limits[0])}</span>
        <span className="clipped">{name}</span>
        <span>{formatNumber(limits[1])}</span>
      </figcaption>
    </figure>
  );
}
