import { maxIndex } from 'd3-array';
import type { ReactNode } from 'react';
import { metricsOf } from '../../../cohort/metrics';
import { counted } from '../../../slide/names';
import { formatPercent } from '../../page/format';
import { Figure, formatInterval, formatScore, OutcomeLink, type ScoresProps } from './figures';
import { ClassCharts, Confusion, LossCurves } from './validation-charts';

function Mistakes({ report: { outcomes, classes }, model }: ScoresProps): ReactNode {
  const mistakes = outcomes
    .filter(({ label, probabilities }) => maxIndex(probabilities) !== label)
    .sort((a, b) => a.probabilities[a.label] - b.probabilities[b.label]);
  return (
    <table className="listing">
      <caption>
        {counted(mistakes.length, 'mistake')}, the surest first. A click shows where the model
        looked.
      </caption>
      <thead>
        <tr>
          <th>Slide</th>
          <th>Label</th>
          <th>Called</th>
          <th>Fold</th>
        </tr>
      </thead>
      <tbody>
        {mistakes.map((mistake) => (
          <tr key={mistake.name}>
            <th>
              <OutcomeLink outcome={mistake} model={model} />
            </th>
            <td>{classes[mistake.label]}</td>
            <td>
              {classes[maxIndex(mistake.probabilities)]}{' '}
              <span className="muted">{formatPercent(Math.max(...mistake.probabilities))}</span>
            </td>
            <td>{mistake.fold || 'Test'}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function ClassScores({ report, model }: ScoresProps): ReactNode {
  const { outcomes, classes, curves } = report;
  const metrics = metricsOf(outcomes, classes.length);
  const of = classes.length === 2 ? `for ${classes[1]}` : 'mean over classes';
  return (
    <>
      <dl className="figures">
        <Figure
          name="AUROC"
          value={formatScore(metrics.auroc)}
          note={formatInterval(metrics.aurocInterval)}
        />
        <Figure
          name="Accuracy"
          value={formatScore(metrics.accuracy)}
          note={formatInterval(metrics.accuracyInterval)}
        />
        <Figure name="AUPRC" value={formatScore(metrics.auprc)} note={of} />
        <Figure name="Sensitivity" value={formatScore(metrics.sensitivity)} note={of} />
        <Figure name="Specificity" value={formatScore(metrics.specificity)} note={of} />
      </dl>
      <div className="charts">
        <ClassCharts {...report} />
        {curves && <LossCurves curves={curves} />}
        <Confusion confusion={metrics.confusion} classes={classes} />
      </div>
      <Mistakes report={report} model={model} />
    </>
  );
}
