import type { ReactNode } from 'react';
import { titleOf } from '../../nn/model';
import type { ModelCard } from '../../nn/model-card';
import { formatLength } from '../format';
import { Facts } from '../widgets/facts';
import { Modal } from '../widgets/modal';

function scaleOf(card: ModelCard): string | undefined {
  if (card.kind === 'nuclei') return `${card.network.mpp} µm/px`;
  if (card.kind !== 'mil') return undefined;
  const { mpp, patchSizePx } = card.encoder;
  return `${mpp} µm/px, in patches of ${formatLength(mpp * patchSizePx)}`;
}

export function ModelDialog({ card }: { card: ModelCard }): ReactNode {
  return (
    <Modal title={titleOf(card)}>
      <p>
        <span className="badge">Research use only</span> {card.limits}
      </p>
      <div className="prose">
        <Facts
          rows={[
            ['Organ', card.organ],
            ['Stain', card.stain],
            ['Scale', scaleOf(card)],
            ['Training data', card.trainingData],
            ['Licence', card.licence],
          ]}
        />
      </div>
      {card.scores.length === 0 ? (
        <p className="muted">The card gives no measured score.</p>
      ) : (
        <table className="scores">
          <thead>
            <tr>
              <th>Score</th>
              <th>Value</th>
              <th>Measured on</th>
            </tr>
          </thead>
          <tbody>
            {card.scores.map(({ metric, value, data }) => (
              <tr key={metric + data}>
                <td>{metric}</td>
                <td>{value.toFixed(3)}</td>
                <td>{data}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </Modal>
  );
}
