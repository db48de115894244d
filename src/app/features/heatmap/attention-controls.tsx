import { type ReactNode, useMemo, useState } from 'react';
import { measureAttention, shownSource } from '../../../analyses/heatmap/attention';
import type { HeatmapLayer, HeatmapRun } from '../../../analyses/heatmap/findings';
import { OWN_SOURCE } from '../../../mil/attention-sources';
import { NORMALISATION_NAMES } from '../../../mil/normalisations';
import type { Layer } from '../../../storage/work';
import { normaliseAttention, showAttentionFrom } from '../../document/attention';
import { formatNumber, formatPercent } from '../../page/format';
import { Facts } from '../../widgets/facts';
import { Select } from '../../widgets/fields';
import { useDocument } from '../../widgets/use-document';

type Props = { layer: HeatmapLayer };

function Statistics({ layer: { table }, run }: { layer: Layer; run: HeatmapRun }): ReactNode {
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

export function AttentionControls({ layer }: Props): ReactNode {
  const doc = useDocument();
  const [isOpen, setIsOpen] = useState(false);
  const { run } = layer;
  if (!run?.normalisation || !run.isComplete) return null;
  const { sources = [] } = run;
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
              doc,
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

export function NormalisationSelect({ layer }: Props): ReactNode {
  const doc = useDocument();
  const { run } = layer;
  return (
    run?.normalisation && (
      <Select
        label="Weights by"
        value={run.normalisation}
        options={NORMALISATION_NAMES.map((name) => [name, name])}
        onChange={(name) => normaliseAttention(doc, layer, run, name)}
      />
    )
  );
}
