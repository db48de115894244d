import { Library, Orbit, ShieldCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import type { SlideClient } from '../../workers/slide-client';
import { showDialog } from '../dialogs/store';
import { ModelSelect } from '../models/model-select';
import { listModelsFor, selectModel, useModels } from '../models/store';
import { startAnalysis } from '../runs/actions';
import { useSelection } from '../selection/store';
import { showAtlasPane, useWorkspace } from './store';

export function ExploreButtons({ slide }: { slide: SlideClient }): ReactNode {
  const quality = useModels((state) => selectModel(state, 'Quality'));
  const hasChoice = useModels(({ models }) => listModelsFor(models, 'Quality').length > 1);
  const isAtlasOpen = useWorkspace((state) => state.isAtlasOpen);
  const hasRegion = useSelection((state) => state.region !== null);
  return (
    <div className="explore">
      <button type="button" className="wide" onClick={() => showDialog({ name: 'catalogue' })}>
        <Library size={16} /> Published models
      </button>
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
        aria-pressed={isAtlasOpen}
        title="A map of this slide's features"
        onClick={() => showAtlasPane(!isAtlasOpen)}
      >
        <Orbit size={16} /> Atlas
      </button>
      {hasChoice && <ModelSelect analysis="Quality" />}
    </div>
  );
}
