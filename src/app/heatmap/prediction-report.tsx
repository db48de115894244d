import type { ReactNode } from 'react';
import { OWN_SOURCE } from '../../mil/attention-sources';
import { NOT_STATED } from '../../nn/model-card';
import type { Run } from '../../storage/run';
import { formatNumber, formatPercent } from '../format';
import { startSearch } from '../search/store';
import { shownSource } from './attention';

/** It belongs to the final model, and not to a fold. */
function Confidence({ run }: { run: Run }): ReactNode {
  const { confidence } = run;
  if (!confidence || (run.source !== OWN_SOURCE && shownSource(run)?.prediction && run.source))
    return null;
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

export function PredictionReport({ run }: { run: Run }): ReactNode {
  const { card, prediction, novelty = 0 } = run;
  if (!prediction) return null;
  const ranked = Object.entries(prediction).sort(([, a], [, b]) => b - a);
  const [[name, probability], ...others] = ranked;
  return (
    <section className="prediction" aria-label="Prediction">
      <div className="verdict">
        <strong>{name}</strong>
        <span>{formatPercent(probability)}</span>
      </div>
      <progress value={probability} aria-label={`Probability of ${name}`} />
      {others.length > 1 && (
        <p className="muted small">
          {others.map(([other, p]) => `${other} ${formatPercent(p)}`).join(' · ')}
        </p>
      )}
      <Confidence run={run} />
      {novelty > 1 && (
        <p className="caution" role="status">
          This tissue is unlike what the model was trained on: another organ, stain or scanner,
          perhaps. Do not rely on this result.{' '}
          <button type="button" className="link" onClick={startSearch}>
            Search by example instead
          </button>
        </p>
      )}
      <p className="small">
        <span className="badge">Research use only</span>{' '}
        {card.organ === NOT_STATED
          ? 'Its card does not say what it was trained on.'
          : `Trained on ${[card.organ, card.stain].filter((fact) => fact !== NOT_STATED).join(', ')}. On other tissue this means nothing.`}
      </p>
    </section>
  );
}
