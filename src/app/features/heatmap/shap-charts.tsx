import * as Plot from '@observablehq/plot';
import { mean, range } from 'd3-array';
import type { ReactNode } from 'react';
import { evenSample } from '../../../mil/features/sample';
import { NORMALISATIONS } from '../../../mil/normalisations';
import type { ShapResult } from '../../../mil/shap/explain-attention';
import { rowsOf } from '../../../nn/network';
import { formatNumber } from '../../page/format';
import { Chart } from '../../widgets/chart';
import { SERIES_COLORS } from '../../widgets/key';

export const SHAP_PLOTS = ['Bar', 'Beeswarm', 'Distribution'] as const;

const SHOWN_FEATURES = 14;
const SWARM_POINTS = 300;
const LOW = '#2a7fd0';
const HIGH = '#e0452f';

interface Props {
  result: ShapResult;
  head: number;
  names: string[];
  plot: (typeof SHAP_PLOTS)[number];
}

export function ShapChart({ result: { heads, features }, head, names, plot }: Props): ReactNode {
  const rows = rowsOf(heads[head].values);
  const inputs = rowsOf(features);
  const isOne = rows.length === 1;
  const ranked = names
    .map((name, feature) => ({
      feature,
      name: isOne ? `${name} = ${formatNumber(inputs[0][feature])}` : name,
      size: mean(rows, (row) => Math.abs(row[feature])) ?? 0,
    }))
    .sort((a, b) => b.size - a.size)
    .slice(0, SHOWN_FEATURES);
  const domain = ranked.map(({ name }) => name);
  const frame = {
    width: 660,
    height: 60 + 26 * ranked.length,
    marginLeft: 190,
    color: { type: 'identity' },
  } as const;
  const x = { label: 'Change in the attention score', grid: true };
  const y = { domain, label: null, tickSize: 0 };
  const pointsOf = (limit: number) =>
    ranked.flatMap(({ name, feature }) => {
      const ranks = NORMALISATIONS.percentile(Float32Array.from(inputs, (row) => row[feature]));
      return evenSample(range(rows.length), limit).map((at) => ({
        name,
        value: rows[at][feature],
        rank: ranks[at],
      }));
    });

  if (isOne) {
    const marks = [
      Plot.barX(pointsOf(1), {
        x: 'value',
        y: 'name',
        fill: ({ value }) => (value > 0 ? HIGH : LOW),
      }),
      Plot.ruleX([0]),
    ];
    return (
      <Chart
        title="Why it got its attention, beside a typical instance"
        legend={[
          ['Lowers it', LOW],
          ['Raises it', HIGH],
        ]}
        options={{ ...frame, x, y, marks }}
      />
    );
  }
  if (plot === 'Bar')
    return (
      <Chart
        title="What attention depends on"
        options={{
          ...frame,
          x: { ...x, label: 'Mean absolute SHAP value' },
          y,
          marks: [Plot.barX(ranked, { x: 'size', y: 'name', fill: SERIES_COLORS[0] })],
        }}
      />
    );
  if (plot === 'Distribution')
    return (
      <Chart
        title="The spread of each feature's SHAP values"
        options={{
          ...frame,
          x,
          y,
          marks: [
            Plot.ruleX([0], { strokeOpacity: 0.4 }),
            Plot.boxX(pointsOf(2000), { x: 'value', y: 'name', fill: SERIES_COLORS[0], r: 1.2 }),
          ],
        }}
      />
    );
  const dots = Plot.dot(
    pointsOf(SWARM_POINTS),
    Plot.dodgeY('middle', {
      x: 'value',
      fy: 'name',
      fill: 'rank',
      r: 1.7,
      padding: -2.6,
      clip: true,
    }),
  );
  return (
    <Chart
      title="Each instance's SHAP value"
      legend={[
        ['Low value of the feature', LOW],
        ['High value', HIGH],
      ]}
      options={{
        ...frame,
        x,
        fy: { ...y, padding: 0.05 },
        color: { type: 'linear', domain: [0, 100], range: [LOW, HIGH] },
        marks: [Plot.ruleX([0], { strokeOpacity: 0.4 }), dots],
      }}
    />
  );
}
