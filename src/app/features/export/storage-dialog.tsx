import { Trash2 } from 'lucide-react';
import { type ReactNode, useCallback, useEffect, useState } from 'react';
import { BUNDLED_MODELS } from '../../../nn/bundled-models';
import { titleOf } from '../../../nn/model';
import { countCachedBytes, forgetFeatures } from '../../../storage/feature-cache';
import { forgetSlide, listSavedSlides, type SavedSlide } from '../../../storage/saved-slides';
import { closeSlide, findOpenSlide } from '../../document/shown';
import { formatBytes, formatCount } from '../../page/format';
import { removeModel, useModels } from '../../page/library';
import { reportError } from '../../page/notices';
import { IconButton } from '../../widgets/buttons';
import { Modal } from '../../widgets/modal';

interface StoredItemProps {
  name: string;
  detail: string;
  onClear(): void;
}

function StoredItem({ name, detail, onClear }: StoredItemProps): ReactNode {
  return (
    <li className="row">
      <div className="clipped">
        <strong>{name}</strong>
        <p className="muted small clipped">{detail}</p>
      </div>
      <span className="push" />
      <IconButton icon={Trash2} label={`Clear ${name}`} onClick={onClear} />
    </li>
  );
}

export default function StorageDialog(): ReactNode {
  const models = useModels((state) => state.models).filter(
    (model) => !BUNDLED_MODELS.includes(model),
  );
  const [stored, setStored] = useState<{
    slides: SavedSlide[];
    space: StorageEstimate;
    cachedBytes: number;
  }>();
  const refresh = useCallback(async (): Promise<void> => {
    setStored({
      slides: await listSavedSlides(),
      space: await navigator.storage.estimate(),
      cachedBytes: await countCachedBytes(),
    });
  }, []);
  useEffect(() => void refresh().catch(reportError), [refresh]);

  async function clear(slides: SavedSlide[]): Promise<void> {
    const what = slides.length === 1 ? slides[0].name : `${slides.length} slides`;
    if (!confirm(`Clear all drawings and results stored for ${what}? This cannot be undone.`))
      return;
    for (const { fingerprint } of slides) {
      // An open slide would be saved again at once.
      if (!findOpenSlide(fingerprint) || (await closeSlide())) await forgetSlide(fingerprint);
    }
    await refresh();
  }

  return (
    <Modal title="Stored work">
      <p className="muted">
        Drawings, results and a thumbnail are kept in this browser, never the slides themselves.
        {stored &&
          ` They take ${formatBytes(stored.space.usage ?? 0)} of ${formatBytes(stored.space.quota ?? 0)}.`}
      </p>
      <ul className="stack">
        {stored?.slides.map((slide) => (
          <StoredItem
            key={slide.fingerprint}
            name={slide.name}
            detail={
              slide.layers
                .map(({ name, objects }) => `${name} (${formatCount(objects)})`)
                .join(', ') || 'View and settings only'
            }
            onClear={() => clear([slide]).catch(reportError)}
          />
        ))}
        {models.map(({ card }) => (
          <StoredItem
            key={card.name}
            name={titleOf(card)}
            detail={card.source ? `Downloaded from huggingface.co/${card.source.id}` : 'Your model'}
            onClear={() =>
              confirm(
                `Remove the model ${titleOf(card)}? ${card.source ? 'It can be downloaded again.' : 'Unless you have saved it as a file, it is gone for good.'}`,
              ) && removeModel(card.name).catch(reportError)
            }
          />
        ))}
        {stored && stored.cachedBytes > 0 && (
          <StoredItem
            name="Cached features"
            detail={`${formatBytes(stored.cachedBytes)} that only save time. Clearing them loses no work.`}
            onClear={() => forgetFeatures().then(refresh).catch(reportError)}
          />
        )}
      </ul>
      {stored?.slides.length === 0 && <p>No work is stored.</p>}
      {stored && stored.slides.length > 1 && (
        <footer>
          <button type="button" onClick={() => clear(stored.slides).catch(reportError)}>
            Clear all slides' work
          </button>
        </footer>
      )}
    </Modal>
  );
}
