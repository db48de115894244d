import * as Plot from '@observablehq/plot';
import { extent } from 'd3-array';
import type { ReactNode } from 'react';
import type { Report } from '../../../cohort/report';
import { listPatientRisks, scoreRegression, scoreSurvival } from '../../../cohort/scores';
import { groupByRisk, kaplanMeier } from '../../../cohort/survival';
import type { HeldOut } from '../../../cohort/training/cross-validate';
import { formatNumber } from '../../page/format';
import { Chart } from '../../widgets/chart';
import { SERIES_COLORS } from '../../widgets/key';
import { Figure, formatInterval, formatScore, OutcomeLink, type ScoresProps } from './figures';
import { LossCurves } from './validation-charts';

const MOST_LISTED = 20;

function Listing({
  report: { outcomes, target = 'Label', task },
  model,
  caption,
  rank,
}: ScoresProps & { caption: string; rank(outcome: HeldOut): number }): ReactNode {
  const listed = outcomes.toSorted((a, b) => rank(b) - rank(a)).slice(0, MOST_LISTED);
  return (
    <table className="listing">
      <caption>{caption}</caption>
      <thead>
        <tr>
          <th>Slide</th>
          <th>{target}</th>
          <th>{task === 'survival' ? 'Risk' : 'Predicted'}</th>
        </tr>
      </thead>
      <tbody>
        {listed.map((outcome) => (
          <tr key={outcome.name}>
            <th>
              <OutcomeLink outcome={outcome} model={model} />
            </th>
            <td>
              {formatNumber(outcome.truth?.value ?? 0)}{' '}
              {task === 'survival' && (
                <span className="muted">{outcome.truth?.isEvent ? 'event' : 'censored'}</span>
              )}
            </td>
            <td>{formatNumber(outcome.estimate ?? 0)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function SurvivalCurves({ outcomes, medianRisk, target }: Report): ReactNode {
  const { low, high } = groupByRisk(listPatientRisks(outcomes), medianRisk);
  const curves = Object.entries({ 'Lower risk': low, 'Higher risk': high }).map(
    ([name, patients], at) => ({
      name: `${name}, ${patients.length} patients`,
      points: kaplanMeier(patients),
      color: SERIES_COLORS[at],
    }),
  );
  const place = { x: 'time', y: 'survival' };
  return (
    <Chart
      title="Kaplan-Meier curves; a tick is a censored patient"
      legend={curves.map(({ name, color }) => [name, color])}
      options={{
        x: { label: target },
        y: { domain: [0, 1], grid: true, label: 'Share with no event' },
        marks: curves.map(({ points, color }) => [
          Plot.line(points, { ...place, curve: 'step-after', stroke: color, strokeWidth: 2 }),
          Plot.ruleX(
            points.filter(({ isCensored }) => isCensored),
            {
              x: 'time',
              y1: ({ survival }) => survival - 0.012,
              y2: ({ survival }) => survival + 0.012,
              stroke: color,
              strokeOpacity: 0.6,
            },
          ),
        ]),
      }}
    />
  );
}

export function SurvivalScores({ report, model }: ScoresProps): ReactNode {
  const { concordance, concordanceInterval, logRankP, events } = scoreSurvival(report);
  return (
    <>
      <dl className="figures">
        <Figure
          name="Concordance"
          value={formatScore(concordance)}
          note={formatInterval(concordanceInterval)}
        />
        <Figure
          name="Log-rank p"
          value={logRankP < 0.001 ? '<0.001' : logRankP.toPrecision(2)}
          note="between the two groups"
        />
        <Figure name="Events" value={String(events)} />
      </dl>
      <div className="charts">
        <SurvivalCurves {...report} />
        {report.curves && <LossCurves curves={report.curves} />}
      </div>
      <Listing
        report={report}
        model={model}
        caption="The highest risks. A click shows where the risk comes from."
        rank={({ estimate = 0 }) => estimate}
      />
    </>
  );
}

function Scatter({ outcomes, target }: Report): ReactNode {
  const points = outcomes.map(({ truth, estimate = 0 }) => [truth?.value ?? 0, estimate]);
  const domain = extent(points.flat()) as [number, number];
  return (
    <Chart
      title="Predicted against measured"
      options={{
        x: { domain, grid: true, label: target },
        y: { domain, grid: true, label: 'Predicted' },
        marks: [
          Plot.line(
            domain.map((end) => [end, end]),
            { strokeOpacity: 0.35, strokeDasharray: '4 4' },
          ),
          Plot.dot(points, { fill: SERIES_COLORS[0], fillOpacity: 0.7 }),
        ],
      }}
    />
  );
}

export function RegressionScores({ report, model }: ScoresProps): ReactNode {
  const scores = scoreRegression(report);
  return (
    <>
      <dl className="figures">
        <Figure
          name="Correlation"
          value={formatScore(scores.correlation)}
          note={formatInterval(scores.correlationInterval)}
        />
        <Figure name="Rank correlation" value={formatScore(scores.spearman)} />
        <Figure
          name="Mean error"
          value={formatNumber(scores.meanAbsoluteError)}
          note={`${formatNumber(scores.baselineError)} by guessing the median`}
        />
        <Figure name="Root mean square error" value={formatNumber(scores.rootMeanSquareError)} />
      </dl>
      <div className="charts">
        <Scatter {...report} />
        {report.curves && <LossCurves curves={report.curves} />}
      </div>
      <Listing
        report={report}
        model={model}
        caption="The largest errors. A click shows where the model looked."
        rank={({ estimate = 0, truth }) => Math.abs(estimate - (truth?.value ?? 0))}
      />
    </>
  );
}
