import type { ReactNode } from 'react';
import { shownSource } from '../../../analyses/heatmap/attention';
import type { HeatmapRun } from '../../../analyses/heatmap/findings';
import { DOUBTS, type Doubt, findDoubt } from '../../../analyses/heatmap/verdict';
import { OWN_SOURCE } from '../../../mil/attention-sources';
import { type Estimate, nameEstimate } from '../../../mil/estimate';
import { topClassOf } from '../../../mil/prediction';
import { describeCondition, findingOfCard } from '../../../nn/model';
import { type Finding, NOT_STATED } from '../../../nn/model-card';
import { findRegions, isReworked, type Layer } from '../../../storage/work';
import { formatNumber, formatPercent } from '../../page/format';
import { useDocument } from '../../widgets/use-document';
import { useRegionsSummary } from './region-list';
import { headlineOf, NOT_BENIGN, warnOfNegative } from './regions-summary';

/** It belongs to the final model. A fold's answer is set beside that model's instead. */
function Confidence({ run }: { run: HeatmapRun }): ReactNode {
  const { confidence } = run;
  const final = run.sources?.[0].prediction;
  if (final && run.source && run.source !== OWN_SOURCE && shownSource(run)?.prediction) {
    const [name, probability] = topClassOf(final);
    return (
      <p className="caution">
        That is the answer of {run.source}. The final model says {name},{' '}
        {formatPercent(probability)}.
      </p>
    );
  }
  if (!confidence) return null;
  return (
    <p className="small">
      {confidence.isHigh === false && <span className="badge">Low confidence</span>}
      {confidence.isHigh && <strong>High confidence</strong>}{' '}
      <span className="muted">
        ± {formatNumber(100 * confidence.deviation)} points under dropout
      </span>
    </p>
  );
}

function DoubtNote({ doubt, isMarkable }: { doubt: Doubt; isMarkable?: boolean }): ReactNode {
  return (
    <p className="caution" role="status">
      Do not rely on this map: {DOUBTS[doubt]}{' '}
      {isMarkable && 'Click the tumour, and it is outlined by your marks alone.'}
    </p>
  );
}

interface FindingReportProps {
  layer: Layer;
  run: HeatmapRun;
  finding: Finding;
}

/** In words, and beside how often the model has been wrong. */
function FindingReport({ layer, run, finding }: FindingReportProps): ReactNode {
  const doc = useDocument();
  const regions = findRegions(layer, doc.layers);
  const count = useRegionsSummary(layer, regions)?.count;
  const doubt = findDoubt(run);
  const { benign, malignant, givesVerdict, threshold } = finding;
  const isAsTested =
    !(regions && isReworked(regions)) && (regions?.outlining?.threshold ?? threshold) === threshold;
  const isEmpty = (givesVerdict ? run.regionCount : count) === 0;
  return (
    <section className="prediction" aria-label="Prediction">
      <strong className="verdict">{headlineOf(run, count)}</strong>
      {run.lesson ? (
        <p className="small">
          The outlines follow your marks. Check them where you have not marked.
        </p>
      ) : doubt ? (
        <DoubtNote doubt={doubt} isMarkable={!run.features} />
      ) : (
        <p className="small">
          {isEmpty ? NOT_BENIGN : 'These are places to look, not a diagnosis.'} In cross-validation,
          this model missed {malignant.cases - malignant.flagged} of {malignant.cases} cancers and
          outlined something in {benign.flagged} of {benign.cases} benign cases.{' '}
          {!isAsTested && 'Those figures do not hold for these outlines.'}{' '}
        </p>
      )}
      <p className="small">
        <span className="badge">Research use only</span>
      </p>
    </section>
  );
}

function Limits({ run: { card, caution } }: { run: HeatmapRun }): ReactNode {
  const known = [card.organ, card.stain].filter((fact) => fact !== NOT_STATED);
  return (
    <>
      {caution && <p className="muted small">{caution}</p>}
      <p className="small">
        <span className="badge">Research use only</span>{' '}
        {card.organ === NOT_STATED
          ? 'Its card does not say what it was trained on.'
          : `Trained on ${known.join(', ')}. On other tissue this means nothing.`}
      </p>
    </>
  );
}

function EstimateReport({ run, estimate }: { run: HeatmapRun; estimate: Estimate }): ReactNode {
  const doubt = findDoubt(run);
  const median = 'medianRisk' in run.card ? run.card.medianRisk : undefined;
  const half = median !== undefined && (estimate.value > median ? 'higher' : 'lower');
  return (
    <section className="prediction" aria-label="Prediction">
      <div className="verdict">
        <strong>{doubt ? 'Cannot tell' : nameEstimate(estimate)}</strong>
        {!doubt && <span>{formatNumber(estimate.value)}</span>}
      </div>
      {doubt && <DoubtNote doubt={doubt} />}
      {estimate.task === 'survival' && !doubt && (
        <p className="small">
          {half && `That is in the ${half} half of the patients that it was trained on. `}A risk
          only ranks patients under this model. It is no probability and no time.
        </p>
      )}
      <Limits run={run} />
    </section>
  );
}

export function PredictionReport({ layer, run }: { layer: Layer; run: HeatmapRun }): ReactNode {
  const { card, prediction } = run;
  const finding = findingOfCard(card);
  if (run.estimate) return <EstimateReport run={run} estimate={run.estimate} />;
  // A finding's first words wait for the whole slide.
  if (!prediction || (finding && !run.isComplete)) return null;
  if (finding && run.regionCount !== undefined)
    return <FindingReport layer={layer} run={run} finding={finding} />;
  const ranked = Object.entries(prediction).sort(([, a], [, b]) => b - a);
  const [[name, probability], ...others] = ranked;
  const doubt = findDoubt(run);
  const condition = describeCondition(card);
  const warning = warnOfNegative(run);
  // With a sigmoid for each class, the second is not the rest of the first.
  const showsOthers = others.length > 1 || Math.abs(probability + others[0][1] - 1) > 1e-3;
  return (
    <section className="prediction" aria-label="Prediction">
      {doubt ? (
        <>
          <strong className="verdict">Cannot tell</strong>
          <DoubtNote doubt={doubt} />
          <p className="muted small">
            {condition ? `Taken as ${condition}` : 'Taken as it is'}, it would be: {name}{' '}
            {formatPercent(probability)}.
          </p>
        </>
      ) : (
        <>
          {condition && <p>If this is {condition}:</p>}
          <div className="verdict">
            <strong>{name}</strong>
            <span>{formatPercent(probability)}</span>
          </div>
          <progress value={probability} aria-label={`Probability of ${name}`} />
          {warning && <p className="caution">{warning}</p>}
        </>
      )}
      {showsOthers && (
        <p className="muted small">
          {others.map(([other, p]) => `${other} ${formatPercent(p)}`).join(' · ')}
        </p>
      )}
      <Confidence run={run} />
      <Limits run={run} />
    </section>
  );
}
