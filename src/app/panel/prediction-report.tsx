import type { ReactNode } from 'react';
import type { Prediction } from '../../mil/attention';
import { type ModelCard, NOT_STATED } from '../../nn/model-card';
import { formatPercent } from '../format';

export function PredictionReport({
  card,
  prediction,
}: {
  card: ModelCard;
  prediction: Prediction;
}): ReactNode {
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
      <p className="small">
        <span className="badge">Research use only</span>{' '}
        {card.organ === NOT_STATED
          ? 'Its card does not say what it was trained on.'
          : `Trained on ${card.organ}, ${card.stain}. On other tissue this means nothing.`}
      </p>
    </section>
  );
}
