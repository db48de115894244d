import { Orbit, ScanSearch, ShieldCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import type { SlideClient } from '../../jobs/slide-client';
import { titleOf } from '../../nn/model';
import { startAnalysis } from '../state/analysis';
import { chooseModel, selectModel } from '../state/models';
import { startSearch } from '../state/search';
import { useApp } from '../state/store';
import { Select } from '../widgets/select';

export function ExploreButtons({ slide }: { slide: SlideClient }): ReactNode {
  const quality = useApp((state) => selectModel(state, 'quality'));
  const choices = useApp((state) => state.models).filter(({ card }) => card.kind === 'quality');
  const isAtlasOpen = useApp((state) => state.isAtlasOpen);
  const hasRegion = useApp((state) => state.region !== null);
  return (
    <div className="explore">
      <button
        type="button"
        disabled={!slide.inspector}
        title="Find pen, blur and other artefacts"
        onClick={() => startAnalysis(quality, hasRegion ? 'selection' : 'slide')}
      >
        <ShieldCheck size={16} /> Quality
      </button>
      <button
        type="button"
        title="Click a patch, and see all that is like it"
        onClick={startSearch}
      >
        <ScanSearch size={16} /> Find similar
      </button>
      <button
        type="button"
        aria-pressed={isAtlasOpen}
        title="A map of this slide's features"
        onClick={() => useApp.setState({ isAtlasOpen: !isAtlasOpen })}
      >
        <Orbit size={16} /> Atlas
      </button>
      {choices.length > 1 && (
        <Select
          label="Quality model"
          hideLabel
          value={quality.card.name}
          options={choices.map(({ card }) => [card.name, titleOf(card)])}
          onChange={(name) => chooseModel('quality', name)}
        />
      )}
    </div>
  );
}
