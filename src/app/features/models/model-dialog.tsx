import type { ReactNode } from 'react';
import { isBundledCard } from '../../../nn/bundled-models';
import { pixelNetworkOf, titleOf } from '../../../nn/model';
import type { ModelCard } from '../../../nn/model-card';
import { formatLength, formatNumber } from '../../page/format';
import { downloadModel, findModel } from '../../page/library';
import { Facts } from '../../widgets/facts';
import { Modal } from '../../widgets/modal';

function describeScale(card: ModelCard): string | undefined {
  const network = pixelNetworkOf(card);
  return (
    network &&
    `${formatNumber(network.mpp)} µm/px, in patches of ${formatLength(network.mpp * network.patchSizePx)}`
  );
}

export default function ModelDialog({ card }: { card: ModelCard }): ReactNode {
  const own = isBundledCard(card) ? undefined : findModel(card);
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
            ['Scale', describeScale(card)],
            [
              'Architecture',
              'head' in card &&
                [
                  card.head.architecture,
                  ...Object.entries(card.head.options ?? {}).map((option) => option.join(' ')),
                ]
                  .filter(Boolean)
                  .join(', '),
            ],
            ['Authors', card.authors],
            [
              'Source',
              card.source &&
                `huggingface.co/${card.source.id}, revision ${card.source.revision.slice(0, 12)}`,
            ],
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
      {own && (
        <button type="button" onClick={() => downloadModel(own)}>
          Save as a file
        </button>
      )}
    </Modal>
  );
}
