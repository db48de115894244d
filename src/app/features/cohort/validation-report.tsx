import { Download } from 'lucide-react';
import { type ReactNode, useMemo } from 'react';
import { listTrainingSlides, scoreAnswers } from '../../../cohort/external-test';
import { countPatients } from '../../../cohort/folds';
import type { Matching } from '../../../cohort/labels';
import { countSlides, heldOutRows, type Report } from '../../../cohort/report';
import { warnOfChance } from '../../../cohort/scores';
import type { Model } from '../../../nn/model';
import { csvOf } from '../../../objects/formats/csv';
import { messageOf } from '../../../slide/file-error';
import { type Cohort, findReport, findShownReport } from '../../../storage/cohort-store';
import { download } from '../../page/browser-files';
import { downloadModel, useModels } from '../../page/library';
import { ClassScores } from './class-scores';
import { RegressionScores, SurvivalScores } from './numeric-scores';
import { useMatching, Warnings } from './step-card';
import { useCohort } from './store';
import { LossCurves } from './validation-charts';

const VIEWS = {
  classification: ClassScores,
  survival: SurvivalScores,
  regression: RegressionScores,
};

function describeScoring({ design, settings }: Report): string {
  if (design === 'external') return 'scored by the finished model';
  if (design === 'split')
    return 'held out by the split, and scored by the model that the rest trained';
  return `each scored by the one of ${settings?.folds} folds that had not seen the ${settings?.isBySite ? 'site' : 'patient'}`;
}

function ReportView({ report }: { report: Report }): ReactNode {
  const model = useModels(({ models }) => models.find(({ card }) => card.name === report.model));
  const { outcomes, design, task = 'classification' } = report;
  const warnings = useMemo(() => [...report.warnings, ...warnOfChance(report)], [report]);
  const kind = design ? 'Test' : 'Out-of-fold';
  const View = VIEWS[task];
  return (
    <>
      <header className="row">
        <div>
          <h2>
            {report.model}
            {design === 'external' && ', on an external test set'}
          </h2>
          <p className="muted">
            {countSlides(outcomes)} slides of {countPatients(outcomes)} patients,{' '}
            {describeScoring(report)}. Intervals are 95%.
          </p>
        </div>
        <button
          type="button"
          className="push"
          onClick={() =>
            download(csvOf(heldOutRows(report)), `${report.model}-${kind.toLowerCase()}.csv`)
          }
        >
          <Download size={16} /> {kind} CSV
        </button>
        {design !== 'external' && (
          <button
            type="button"
            className="primary"
            disabled={!model}
            onClick={() => model && downloadModel(model)}
          >
            <Download size={16} /> Save model
          </button>
        )}
      </header>
      <Warnings texts={warnings} />
      <View report={report} model={model} />
    </>
  );
}

/** The chosen model's results, on the labelled patients that are not known to have trained it. A text says why there are no scores. */
function scoreResults(
  { members, settings }: Cohort,
  matching: Matching,
  { card }: Model,
): Report | string | undefined {
  const trained = findReport(settings, card.name);
  const slides = new Set(listTrainingSlides(card, members));
  const ofSlides = matching.labelled.filter(({ name }) => slides.has(name));
  const seen = new Set([
    ...(trained?.patients ?? []),
    ...[...(trained?.outcomes ?? []), ...ofSlides].map(({ patient }) => patient),
  ]);
  const labelled = matching.labelled.filter(({ patient }) => !seen.has(patient));
  const names = new Set(labelled.filter(({ label }) => label).map(({ name }) => name));
  const answers = new Map(
    members.flatMap(({ name, results }) => {
      const result = results.get(card.name);
      return names.has(name) && (result?.prediction ?? result?.estimate)
        ? [[name, result] as const]
        : [];
    }),
  );
  if (answers.size === 0) return undefined;
  try {
    return scoreAnswers(card, answers, { ...matching, labelled });
  } catch (error) {
    return `${card.name} cannot be scored against ${settings.table?.name}: ${messageOf(error)}`;
  }
}

export function ValidationReport(): ReactNode {
  const { members, settings, curves } = useCohort();
  const matching = useMatching();
  const chosen = useModels(({ models }) => models.find(({ card }) => card.name === settings.model));
  const external = useMemo(
    () => matching && chosen && scoreResults({ members, settings }, matching, chosen),
    [members, settings, matching, chosen],
  );
  const report = findShownReport(settings);
  if (curves.length > 0)
    return (
      <div className="charts">
        <LossCurves curves={curves} />
      </div>
    );
  if (!report && !external)
    return (
      <p className="muted empty">
        Train a model, or run one on labelled slides, and its scores on patients that it has not
        seen appear here.
      </p>
    );
  return (
    <>
      {typeof external === 'string' && <Warnings texts={[external]} />}
      {typeof external === 'object' && <ReportView report={external} />}
      {report && <ReportView report={report} />}
    </>
  );
}
