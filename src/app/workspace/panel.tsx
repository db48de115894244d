import { showDialog } from '../dialogs/store';
import { exportProject } from '../export/actions';
import { SlideOrigin } from '../home/slide-origin';
import { findRegions, useLayers } from '../layers/store';
import { useSession } from '../session/store';
import { CohortMatches } from '../teaching/cohort-matches';
import { Analyse } from './analyse';
import './panel.css';
import type { ReactNode } from 'react';
import { LayerCard } from '../layers/layer-card';
import { SelectionCard } from '../selection/selection-card';

const SAVING_TEXT = { saved: 'Saved in this browser', pending: 'Saving…', failed: 'Not saved' };

export function Panel(): ReactNode {
  const layers = useLayers((state) => state.layers);
  const slide = useSession((state) => state.slide);
  const saving = useSession((state) => state.saving);
  const mayBeCleared = useSession((state) => state.mayBeCleared);
  // Regions are shown in their heatmap's card.
  const embedded = new Set(layers.map((layer) => findRegions(layer, layers)));
  const withCards = layers.filter((layer) => !embedded.has(layer));
  return (
    <aside className="panel" aria-label="Analysis and layers">
      <div className="panel-body">
        <Analyse />
        {slide && <SlideOrigin slide={slide} hasResults={layers.some(({ run }) => run)} />}
        <CohortMatches />
        {withCards.toReversed().map((layer) => (
          <LayerCard key={layer.id} layer={layer} />
        ))}
        {layers.length === 0 && (
          <p className="muted empty">
            Results appear here as layers. Draw a region to analyse just that, or drop a GeoJSON
            file to see it on the slide.
          </p>
        )}
      </div>
      <SelectionCard />
      <footer>
        <span className={saving === 'failed' ? 'problem' : 'muted'}>{SAVING_TEXT[saving]}</span>
        <button type="button" className="link" onClick={() => showDialog({ name: 'storage' })}>
          Stored work
        </button>
        {mayBeCleared && layers.length > 0 && (
          <p
            className="muted unkept"
            title="Safari does so after seven days without a visit, and others when the disk is full."
          >
            The browser may clear it.{' '}
            <button type="button" className="link" onClick={() => void exportProject()}>
              Keep it as a project file
            </button>
          </p>
        )}
      </footer>
    </aside>
  );
}
