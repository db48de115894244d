import * as Plot from '@observablehq/plot';
import { sum } from 'd3-array';
import type { ReactNode } from 'react';
import type { BiscuitReport } from '../../../cohort/biscuit';
import { calibrationOf, rocOf, scoredFor, targetsOf } from '../../../cohort/metrics';
import type { Report } from '../../../cohort/report';
import type { TrainingProgress } from '../../../cohort/training/cross-validate';
import { Chart } from '../../widgets/chart';
import { SERIES_COLORS } from '../../widgets/key';
import { SaveChart } from '../../widgets/save-chart';

const UNIT = { domain: [0, 1], grid: true, ticks: 5 };
const diagonal = (): Plot.Markish =>
  Plot.line(
    [
      [0, 0],
      [1, 1],
    ],
    { strokeOpacity: 0.35, strokeDasharray: '4 4', strokeWidth: 1 },
  );
const chooseColor = (index: number): string => SERIES_COLORS[index % SERIES_COLORS.length];

export function LossCurves({ curves }: { curves: TrainingProgress[] }): ReactNode {
  const line = { x: 'epoch', z: 'stage', strokeWidth: 1.25, strokeOpacity: 0.8 };
  const hasValidation = curves.some(({ validationLoss }) => validationLoss !== undefined);
  return (
    <Chart
      title="Loss of each fold"
      legend={[
        ['Training', chooseColor(0)] as [string, string],
        ['Held out for stopping', chooseColor(1)] as [string, string],
      ].slice(0, hasValidation ? 2 : 1)}
      options={{
        x: { label: 'Epoch', tickFormat: 'd' },
        y: { label: 'Loss', zero: true, grid: true },
        marks: [
          Plot.line(curves, { ...line, y: 'loss', stroke: chooseColor(0) }),
          hasValidation
            ? Plot.line(curves, { ...line, y: 'validationLoss', stroke: chooseColor(1) })
            : null,
        ],
      }}
    />
  );
}

/** A curve for each class against the rest, or one for two classes. */
export function ClassCharts({ outcomes, classes }: Report): ReactNode {
  const series = targetsOf(classes.length).map((target, at) => ({
    name: classes[target],
    scored: scoredFor(outcomes, target),
    color: chooseColor(at),
  }));
  const legend = series.map(({ name, color }): [string, string] => [name, color]);
  return (
    <>
      <Chart
        title="ROC"
        legend={legend}
        options={{
          x: { ...UNIT, label: '1 − specificity' },
          y: { ...UNIT, label: 'Sensitivity' },
          marks: [
            diagonal(),
            series.map(({ scored, color }) =>
              Plot.line(
                [
                  [0, 0],
                  ...rocOf(scored).map((point) => [point.falsePositiveRate, point.sensitivity]),
                ],
                { stroke: color, strokeWidth: 2 },
              ),
            ),
          ],
        }}
      />
      <Chart
        title="Calibration"
        legend={legend}
        options={{
          x: { ...UNIT, label: 'Predicted probability' },
          y: { ...UNIT, label: 'Share that had the class' },
          r: { range: [0, 9] },
          marks: [
            diagonal(),
            series.map(({ scored, color }) => [
              Plot.line(calibrationOf(scored), { x: 'predicted', y: 'observed', stroke: color }),
              Plot.dot(calibrationOf(scored), {
                x: 'predicted',
                y: 'observed',
                r: 'count',
                fill: color,
              }),
            ]),
          ],
        }}
      />
    </>
  );
}

interface ConfusionProps {
  confusion: number[][];
  classes: string[];
}

export function Confusion({ confusion, classes }: ConfusionProps): ReactNode {
  const cells = confusion.flatMap((row, truth) =>
    row.map((count, called) => ({
      count,
      truth: classes[truth],
      called: classes[called],
      share: count / (sum(row) || 1),
      color: chooseColor(Number(called !== truth)),
    })),
  );
  return (
    <figure className="chart">
      <figcaption>Confusion</figcaption>
      <table className="confusion">
        <thead>
          <tr>
            <td />
            {classes.map((name) => (
              <th key={name}>Called {name}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {confusion.map((row, truth) => (
            <tr key={classes[truth]}>
              <th>{classes[truth]}</th>
              {row.map((count, called) => (
                <td
                  key={classes[called]}
                  style={{
                    background: `color-mix(in srgb, ${chooseColor(Number(called !== truth))} ${(50 * count) / (sum(row) || 1)}%, transparent)`,
                  }}
                >
                  {count}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      <SaveChart
        title="Confusion"
        options={{
          marginLeft: 100,
          x: { label: 'Called', domain: classes },
          y: { label: 'Label', domain: classes },
          color: { type: 'identity' },
          marks: [
            Plot.cell(cells, {
              x: 'called',
              y: 'truth',
              fill: 'color',
              fillOpacity: ({ share }) => share / 2,
            }),
            Plot.text(cells, { x: 'called', y: 'truth', text: 'count', fontSize: 16 }),
          ],
        }}
      />{' '}
    </figure>
  );
}

/** BISCUIT's: the wrong predictions should lie above the threshold. */
export function UncertaintyChart({ judged, thresholds, by }: BiscuitReport): ReactNode {
  const points = judged.map(({ before, after = before, label, cut, isHigh }) => ({
    ...after,
    isHigh,
    color: chooseColor(Number(Number(after.prediction >= cut) !== label)),
  }));
  const dot = { x: 'prediction', y: 'uncertainty', r: 4 };
  return (
    <Chart
      title={`Uncertainty of each ${by}; hollow if confidence is low`}
      legend={[
        ['Right', chooseColor(0)],
        ['Wrong', chooseColor(1)],
      ]}
      options={{
        width: 560,
        height: 340,
        x: { ...UNIT, label: 'Prediction' },
        y: { label: 'Uncertainty', zero: true, grid: true },
        color: { type: 'identity' },
        marks: [
          Plot.ruleY(
            [thresholds.slideUncertainty].filter((value) => value < 1),
            { strokeDasharray: '4 4' },
          ),
          Plot.ruleX([thresholds.slidePrediction], { strokeDasharray: '4 4', strokeOpacity: 0.4 }),
          Plot.dot(
            points.filter(({ isHigh }) => isHigh),
            { ...dot, fill: 'color', fillOpacity: 0.8 },
          ),
          Plot.dot(
            points.filter(({ isHigh }) => !isHigh),
            { ...dot, stroke: 'color' },
          ),
        ],
      }}
    />
  );
}
