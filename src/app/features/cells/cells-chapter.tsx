import type { ReactNode } from 'react';
import { type CountLayer, isCountLayer } from '../../../analyses/nuclei/count';
import { query } from '../../../objects/query';
import { countByClass } from '../../../objects/statistics';
import { countObjects } from '../../../objects/table';
import type { Layer } from '../../../storage/work';
import { formatCount, formatPercent } from '../../page/format';
import { Facts } from '../../widgets/facts';
import { PositivityIndex } from './count-figures';
import { useCounts } from './counts';
import { StainWarning } from './nuclei-report';

const SCORES =
  'After the International Ki67 in Breast Cancer Working Group, the global score is the positive share of the tumour cells over all that was analysed, and the hot spot that of the 500 neighbouring ones that stain most.';

function Scores({ layer }: { layer: CountLayer }): ReactNode {
  const counts = useCounts(layer);
  return (
    <>
      <PositivityIndex layer={layer} counts={counts} isInFull />
      <p className="muted small">{SCORES}</p>
    </>
  );
}

function CellCounts({ layer: { table, name, run } }: { layer: Layer }): ReactNode {
  const total = countObjects(table);
  const rows = countByClass(query(table)).map(
    ({ class: own, count }) =>
      [own?.name ?? 'No class', `${formatCount(count)} (${formatPercent(count / total)})`] as const,
  );
  return (
    <section className="stack">
      <h3>
        {name}
        {run?.scope && ', in part of the slide'}
      </h3>
      {run && <StainWarning run={run} />}
      <Facts rows={[...rows, ['All', formatCount(total)]]} />
    </section>
  );
}

export const CellsChapter = ({ layer }: { layer: Layer }): ReactNode =>
  isCountLayer(layer) ? <Scores layer={layer} /> : <CellCounts layer={layer} />;
