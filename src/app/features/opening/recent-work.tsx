import { type ReactNode, useEffect, useState } from 'react';
import { listSavedSlides, type SavedSlide } from '../../../storage/saved-slides';
import { chooseFiles } from '../../page/browser-files';
import { useDialog } from '../../page/dialog';
import { Thumbnail } from '../../widgets/images';
import { openFiles } from '../open-files';

const MOST_SHOWN = 8;

/** A page may not open a local file unasked, so the user points to it again. */
async function reopen({ name, url }: SavedSlide): Promise<void> {
  return openFiles(url ? [{ name, url }] : await chooseFiles('files'));
}

export function RecentWork(): ReactNode {
  const [slides, setSlides] = useState<SavedSlide[]>([]);
  // The storage dialog may have cleared some.
  const isDialogOpen = useDialog((state) => state.dialog !== null);
  useEffect(() => {
    if (!isDialogOpen) listSavedSlides().then(setSlides, () => {});
  }, [isDialogOpen]);
  if (slides.length === 0) return null;
  return (
    <section>
      <h2>Recent work</h2>
      <p className="muted">Open the same slide again, under any name, and your work comes back.</p>
      <ul className="recent">
        {slides.slice(0, MOST_SHOWN).map((slide) => (
          <li key={slide.fingerprint}>
            <button type="button" onClick={() => reopen(slide)}>
              <Thumbnail blob={slide.thumbnail} />
              <strong className="clipped">{slide.name}</strong>
              <span className="muted clipped">
                {slide.layers.map(({ name }) => name).join(', ') ||
                  new Date(slide.openedAt).toLocaleDateString()}
              </span>
            </button>
          </li>
        ))}
      </ul>
    </section>
  );
}
