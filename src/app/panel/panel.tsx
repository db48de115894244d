import { DisplayCard } from './display-card';
import { ExploreButtons } from './explore-buttons';
import { FeatureSource } from './feature-source';
import { MaskCard } from './mask-card';
import { CohortMatches } from './search-controls';
import './panel.css';
import type { ReactNode } from 'react';
import { showDialog, useApp } from '../state/store';
import { AnalysisButton } from './analysis-button';
import { ExpertSettings } from './expert-settings';
import { LayerCard } from './layer-card';
import { SelectionCard } from './selection-card';

const SAVING_TEXT = { saved: 'Saved in this browser', pending: 'Saving…', failed: 'Not saved' };

export function Panel(): ReactNode {
  const layers = useApp((state) => state.layers);
  const slide = useApp((state) => state.slide);
  const features = useApp((state) => state.features);
  const saving = useApp((state) => state.saving);
  return (
    <aside className="panel" aria-label="Analysis and layers">
      <div className="panel-body">
        <section className="analyse" aria-label="Analyse">
          <AnalysisButton kind="mil" />
          <AnalysisButton kind="nuclei" />
          {slide && <ExploreButtons slide={slide} />}
          {features && <FeatureSource key={features.fingerprint} features={features} />}
          <ExpertSettings />
          {slide?.inspector && <MaskCard />}
          {slide?.inspector && <DisplayCard slide={slide} />}
        </section>
        <CohortMatches />
        {layers.toReversed().map((layer) => (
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
      </footer>
    </aside>
  );
}
