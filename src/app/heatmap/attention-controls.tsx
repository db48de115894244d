import type { ReactNode } from 'react';
import { useMemo, useState } from 'react';
import { OWN_SOURCE } from '../../mil/attention-sources';
import type { Run } from '../../storage/run';
import type { Layer } from '../../storage/work';
import { formatNumber, formatPercent } from '../format';
import { Facts } from '../widgets/facts';
import { Select } from '../widgets/select';
import { measureAttention, showAttentionFrom, shownSource } from './attention';

function Statistics({ layer: { table }, run }: { layer: Layer; run: Run }): ReactNode {
  const statistics = useMemo(() => measureAttention(table, run), [table, run]);
  return (
    <Facts
      rows={[
        ['Mean weight', formatNumber(statistics.mean)],
        ['Deviation', formatNumber(statistics.deviation)],
        [
          'Entropy',
          `${formatNumber(statistics.entropy)} nats, ${formatPercent(statistics.evenness)} of even`,
        ],
        ['Sparsity', `${formatPercent(statistics.sparsity)} are under 1% of the top`],
      ]}
    />
  );
}

export function AttentionControls({ layer, run }: { layer: Layer; run: Run }): ReactNode {
  const [isOpen, setIsOpen] = useState(false);
  const { sources = [], normalisation } = run;
  if (!normalisation || !run.isComplete) return null;
  const has = (name: string): boolean => sources.some((source) => source.name === name);
  const ownName = [has('ensemble') ? 'final model' : 'model', has('graph') && 'pooling only']
    .filter(Boolean)
    .join(', ');
  return (
    <>
      {sources.length > 1 && (
        <Select
          label="Attention of"
          value={shownSource(run)?.name}
          options={sources.map(({ name }) => [name, name === OWN_SOURCE ? ownName : name])}
          onChange={(name) =>
            showAttentionFrom(
              layer,
              run,
              sources.find((source) => source.name === name) ?? sources[0],
            )
          }
        />
      )}
      <details onToggle={({ currentTarget }) => setIsOpen(currentTarget.open)}>
        <summary>Statistics</summary>
        {isOpen && <Statistics layer={layer} run={run} />}
      </details>
    </>
  );
}
