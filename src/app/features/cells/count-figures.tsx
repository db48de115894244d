import type { ReactNode } from 'react';
import {
  type Count,
  type CountLayer,
  countCells,
  ENOUGH_CELLS,
  isCountLayer,
  USUAL_MARKER,
} from '../../../analyses/nuclei/count';
import type { NucleiLayer } from '../../../analyses/nuclei/findings';
import { shareInterval } from '../../../cohort/metrics';
import { countObjects } from '../../../objects/table';
import { counted } from '../../../slide/names';
import type { SlideDocument } from '../../document/slide-document';
import { describeCount, formatCount, formatIndex } from '../../page/format';
import { Cautions } from '../../widgets/cautions';
import { Facts } from '../../widgets/facts';
import type { Counts } from './counts';

export const warnOfFew = ({ total }: Pick<Count, 'total'>): string[] =>
  total > 0 && total < ENOUGH_CELLS
    ? [`fewer than ${ENOUGH_CELLS} cells were counted, which is too few for a score.`]
    : [];

function announceCount(
  { positive, total, hScore, cells, scope }: Count,
  marker: string,
): [headline: string, detail?: string] {
  if (total === 0) return [`No ${cells} were found in ${scope}.`];
  const [low, high] = shareInterval(positive / total, total);
  return [
    `${formatIndex(positive / total)} ${marker} positive in ${scope}`,
    `${formatCount(positive)} of ${formatCount(total)} ${cells} · 95% interval ${formatIndex(low)} to ${formatIndex(high)} · H-score ${formatCount(hScore)}`,
  ];
}

/** For a figure. */
export function captionCells(_: SlideDocument, layer: NucleiLayer): string[] {
  if (!isCountLayer(layer)) return [`${formatCount(countObjects(layer.table))} nuclei`];
  const count = countCells(layer);
  const warnings = [...count.warnings, ...warnOfFew(count)].map((text) => `Caution: ${text}`);
  return [announceCount(count, layer.run.marker ?? USUAL_MARKER).join(': '), ...warnings];
}

function Headline({ count, marker }: { count: Count; marker: string }): ReactNode {
  const [headline, detail] = announceCount(count, marker);
  return (
    <>
      <strong className={detail && 'verdict'}>{headline}</strong>
      {detail && <p className="small">{detail}</p>}
    </>
  );
}

/** The index of the selection or else of all, and the other scores beside it. `isInFull` lists even those that add nothing. */
export function PositivityIndex({
  layer,
  counts: { whole, hotSpot, selected },
  isInFull,
}: {
  layer: CountLayer;
  counts: Counts;
  isInFull?: boolean;
}): ReactNode {
  const shown = selected ?? whole;
  const { marker = USUAL_MARKER, tellsTumour } = layer.run;
  const scores = [
    ['Global score', whole],
    ['Hot spot', hotSpot],
  ] as const;
  return (
    <section className="prediction" aria-label="Positive nuclei">
      <Headline count={shown} marker={marker} />
      <Cautions texts={[...shown.warnings, ...warnOfFew(shown)]} />
      <Facts
        rows={[
          ...scores.map(
            ([name, count]) =>
              [name, (isInFull || hotSpot || selected) && count && describeCount(count)] as const,
          ),
          ['Other cells', shown.others.total > 0 && `${describeCount(shown.others)}, left out`],
          ['Corrected', (isInFull || shown.corrected > 0) && counted(shown.corrected, 'cell')],
        ]}
      />
      <p className="muted small">
        Taken for haematoxylin with DAB.{' '}
        {!tellsTumour &&
          'Every nucleus counts, of tumour or not, and brown outside nuclei can mislead it.'}
      </p>
    </section>
  );
}
