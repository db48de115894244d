import { ChevronDown, ChevronRight, Download, Eye, EyeOff, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { columnNames, countObjects } from '../../objects/table';
import type { Layer } from '../../storage/work';
import { formatCount } from '../format';
import { appearanceOf } from '../state/appearance';
import { removeLayer, restyle } from '../state/layers';
import { useSearch } from '../state/search';
import { selectMpp, showDialog, useApp } from '../state/store';
import { IconButton } from '../widgets/icon-button';
import { ClassCounts } from './class-counts';
import { LayerControls } from './layer-controls';
import { Legend } from './legend';
import { PredictionReport } from './prediction-report';
import { QualityReport } from './quality-report';
import { RunFootnote, RunProgress } from './run-status';
import { SearchControls } from './search-controls';
import { TissuePieces } from './tissue-pieces';
import { TopPatches } from './top-patches';

function LayerReport({ layer }: { layer: Layer }): ReactNode {
  // The counts are of the slice that is shown.
  useApp((state) => state.record?.display?.frame);
  const appearance = appearanceOf(layer, useApp(selectMpp));
  const isRunning = useApp((state) => layer.id in state.jobs);
  const { colorBy } = layer.style;
  const isSearched = useSearch(({ search }) => search?.layerId === layer.id);
  const isMap =
    colorBy !== null &&
    (appearance.drawn.isHeatmap || Boolean(layer.graphOf ?? layer.run?.prediction));
  return (
    <>
      {layer.run?.prediction && (
        <PredictionReport run={layer.run} prediction={layer.run.prediction} />
      )}
      {layer.run?.areasUm2 && <QualityReport layer={layer} run={layer.run} />}
      {layer.run?.card.kind === 'segmenter' && <TissuePieces layer={layer} />}
      {isSearched && <SearchControls />}
      {isMap && <Legend layer={layer} appearance={appearance} />}
      {isMap &&
        colorBy !== null &&
        !isRunning &&
        !isSearched &&
        !layer.graphOf &&
        !layer.run?.isStack && <TopPatches table={layer.table} measurement={colorBy} />}
      {!isMap && !layer.graphOf && !['encoder', 'quality'].includes(layer.run?.card.kind ?? '') && (
        <ClassCounts layer={layer} appearance={appearance} />
      )}
      {colorBy === null &&
        !isSearched &&
        columnNames(layer.table, 'measurements').includes('component 1') && (
          <p className="muted small">
            Like colours mark like features. The colours themselves mean nothing.
          </p>
        )}
      <LayerControls layer={layer} appearance={appearance} />
    </>
  );
}

export function LayerCard({ layer }: { layer: Layer }): ReactNode {
  const [isOpen, setIsOpen] = useState(!layer.isDrawing && !layer.graphOf && layer.style.visible);
  const { name, style, run } = layer;
  const isRunning = useApp((state) => layer.id in state.jobs);
  return (
    <section className="card" aria-label={name}>
      <header>
        <button
          type="button"
          className="disclosure"
          aria-expanded={isOpen}
          aria-label={`Details of ${name}`}
          onClick={() => setIsOpen(!isOpen)}
        >
          {isOpen ? <ChevronDown size={16} /> : <ChevronRight size={16} />}
          <h2 className="clipped" title={name}>
            {name}
          </h2>
          <span className="muted count">{formatCount(countObjects(layer.table))}</span>
        </button>
        <IconButton
          icon={style.visible ? Eye : EyeOff}
          label={`${style.visible ? 'Hide' : 'Show'} ${name}`}
          onClick={() => restyle(layer, { visible: !style.visible })}
        />
        <IconButton
          icon={Download}
          label={`Export ${name}`}
          onClick={() => showDialog({ name: 'export', layerId: layer.id })}
        />
        <IconButton icon={Trash2} label={`Remove ${name}`} onClick={() => removeLayer(layer)} />
      </header>
      <div className="stack">
        {run && (!run.isComplete || isRunning) && <RunProgress layer={layer} run={run} />}
        {isOpen && layer.table.length > 0 && <LayerReport layer={layer} />}
        {isOpen && run && <RunFootnote run={run} />}
      </div>
    </section>
  );
}
