import { maxIndex } from 'd3-array';
import { Download } from 'lucide-react';
import type { ReactNode } from 'react';
import { countPatients } from '../../cohort/folds';
import type { Interval } from '../../cohort/metrics';
import { metricsOf } from '../../cohort/metrics';
import type { TrainingReport } from '../../cohort/report';
import { heldOutRows } from '../../cohort/report';
import type { Model } from '../../nn/model';
import { csvOf } from '../../objects/formats/csv';
import { counted } from '../../slide/names';
import { download } from '../browser-files';
import { formatPercent } from '../format';
import { downloadModel } from '../models/download-model';
import { useModels } from '../models/store';
import { Warnings } from './step-card';
import { useCohort } from './store';
import { showHeldOut } from './training';
import { ClassCharts, Confusion, LossCurves } from './validation-charts';

export const formatScore = (score: number): string =>
  Number.isNaN(score) ? 'none' : score.toFixed(2);

export function Figure({
  name,
  value,
  note,
}: {
  name: string;
  value: string;
  note?: string;
}): ReactNode {
  return (
    <div>
      <dt>{name}</dt>
      <dd>
        <strong>{value}</strong> <span className="muted small">{note}</span>
      </dd>
    </div>
  );
}

function Mistakes({
  report: { outcomes, classes },
  model,
}: {
  report: TrainingReport;
  model?: Model;
}): ReactNode {
  const mistakes = outcomes
    .filter(({ label, probabilities }) => maxIndex(probabilities) !== label)
    .sort((a, b) => a.probabilities[a.label] - b.probabilities[b.label]);
  return (
    <table className="listing">
      <caption>
        {counted(mistakes.length, 'mistake')}, the surest first. A click shows where its fold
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
              <button
                type="button"
                className="link"
                disabled={!model}
                onClick={() => model && showHeldOut(model, mistake)}
              >
                {mistake.name}
              </button>
            </th>
            <td>{classes[mistake.label]}</td>
            <td>
              {classes[maxIndex(mistake.probabilities)]}{' '}
              <span className="muted">{formatPercent(Math.max(...mistake.probabilities))}</span>
            </td>
            <td>{mistake.fold}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function ValidationReport(): ReactNode {
  const report = useCohort(({ settings }) => settings.report);
  const curves = useCohort((state) => state.curves);
  const model = useModels(({ models }) => models.find(({ card }) => card.name === report?.model));
  if (curves.length > 0)
    return (
      <div className="charts">
        <LossCurves curves={curves} />
      </div>
    );
  if (!report)
    return (
      <p className="muted empty">
        Train a model, and its scores on patients that it has not seen appear here.
      </p>
    );

  const { outcomes, classes, settings, warnings } = report;
  const metrics = metricsOf(outcomes, classes.length);
  const span = (interval: Interval): string => interval.map(formatScore).join(' to ');
  const of = classes.length === 2 ? `for ${classes[1]}` : 'mean over classes';
  return (
    <>
      <header className="row">
        <div>
          <h2>{report.model}</h2>
          <p className="muted">
            {outcomes.length} slides of {countPatients(outcomes)} patients, each scored by the one
            of {settings.folds} folds that had not seen the patient. Intervals are 95%.
          </p>
        </div>
        <button
          type="button"
          className="push"
          onClick={() => download(csvOf(heldOutRows(report)), `${report.model}-out-of-fold.csv`)}
        >
          <Download size={16} /> Out-of-fold CSV
        </button>
        <button
          type="button"
          className="primary"
          disabled={!model}
          onClick={() => model && downloadModel(model)}
        >
          <Download size={16} /> Save model
        </button>
      </header>
      <Warnings
        texts={[
          ...warnings,
          ...(metrics.aurocInterval[0] <= 0.5
            ? ['The interval of the AUROC includes 0.5: this model may be no better than chance.']
            : []),
        ]}
      />
      <dl className="figures">
        <Figure
          name="AUROC"
          value={formatScore(metrics.auroc)}
          note={span(metrics.aurocInterval)}
        />
        <Figure
          name="Accuracy"
          value={formatScore(metrics.accuracy)}
          note={span(metrics.accuracyInterval)}
        />
        <Figure name="AUPRC" value={formatScore(metrics.auprc)} note={of} />
        <Figure name="Sensitivity" value={formatScore(metrics.sensitivity)} note={of} />
        <Figure name="Specificity" value={formatScore(metrics.specificity)} note={of} />
      </dl>
      <div className="charts">
        <ClassCharts {...report} />
        <LossCurves curves={report.curves} />
        <Confusion confusion={metrics.confusion} classes={classes} />
      </div>
      <Mistakes report={report} model={model} />
    </>
  );
}
