import { ChevronDown, ChevronRight, Download, Eye, EyeOff, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { findingOfCard } from '../../nn/model';
import { columnNames, countObjects } from '../../objects/table';
import type { Layer } from '../../storage/work';
import { showDialog } from '../dialogs/store';
import { formatCount } from '../format';
import { reportError } from '../notices/store';
import { addRegions } from '../regions/actions';
import { RegionsReport } from '../regions/regions-report';
import { useJobs } from '../runs/jobs';
import { RunFootnote, RunProgress } from '../runs/run-status';
import { selectMpp, useSession } from '../session/store';
import { LessonReport } from '../teaching/lesson-report';
import { useTeaching } from '../teaching/store';
import { IconButton } from '../widgets/icon-button';
import { Slider } from '../widgets/slider';
import { getAppearance } from './appearance';
import { ClassCounts } from './class-counts';
import { LayerControls } from './layer-controls';
import { Legend } from './legend';
import { REPORTS } from './reports';
import { findRegions, removeLayer, restyle, showLayer, useLayers } from './store';
import { TopPatches } from './top-patches';

function LayerReport({ layer }: { layer: Layer }): ReactNode {
  // The appearance follows the slice that is shown, and the pixel size.
  useSession((state) => state.record?.display?.frame);
  useSession(selectMpp);
  const appearance = getAppearance(layer);
  const isRunning = useJobs((state) => layer.id in state.jobs);
  const { colorBy } = layer.style;
  const isInLesson = useTeaching(({ teaching }) => teaching?.layerId === layer.id);
  const { Summary, hidesCounts } = (layer.run && REPORTS[layer.run.card.kind]) ?? {};
  const isMap =
    colorBy !== null &&
    (appearance.drawn.isHeatmap ||
      Boolean(layer.graphOf ?? layer.run?.prediction ?? layer.run?.estimate));
  const regions = useLayers(({ layers }) => findRegions(layer, layers));
  const isSettled = isMap && !isRunning && !isInLesson && !layer.graphOf && !layer.run?.isStack;
  const canOutline = isSettled && appearance.drawn.isHeatmap && layer.run?.isComplete !== false;
  const controls = <LayerControls layer={layer} appearance={appearance} />;
  const topPatches = isSettled && <TopPatches table={layer.table} measurement={colorBy} />;
  // A finding is read by its regions, so all else waits until it is asked for.
  const isFinding = layer.run && findingOfCard(layer.run.card);
  return (
    <>
      {layer.run && <LessonReport layer={layer} run={layer.run} />}
      {layer.run && Summary && <Summary layer={layer} run={layer.run} />}
      {regions && <RegionsReport heatmap={layer} regions={regions} />}
      {isMap && <Legend layer={layer} appearance={appearance} />}
      {!isFinding && topPatches}
      {canOutline && !regions && (
        <button type="button" onClick={() => addRegions(layer).catch(reportError)}>
          Outline regions
        </button>
      )}
      {!isMap && !layer.graphOf && !hidesCounts && (
        <ClassCounts layer={layer} appearance={appearance} />
      )}
      {colorBy === null &&
        !isInLesson &&
        columnNames(layer.table, 'measurements').includes('component 1') && (
          <p className="muted small">
            Like colours mark like features. The colours themselves mean nothing.
          </p>
        )}
      <Slider
        label="Opacity"
        min={0.05}
        max={1}
        step={0.05}
        value={layer.style.opacity}
        onChange={(opacity) => restyle(layer, { opacity })}
      />
      {isFinding ? (
        <details>
          <summary>Top patches and display</summary>
          <div className="stack">
            {topPatches}
            {controls}
          </div>
        </details>
      ) : (
        !isInLesson && controls
      )}
    </>
  );
}

export function LayerCard({ layer }: { layer: Layer }): ReactNode {
  const [isOpen, setIsOpen] = useState(!layer.isDrawing && !layer.graphOf && layer.style.visible);
  const { name, style, run } = layer;
  const isRunning = useJobs((state) => layer.id in state.jobs);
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
          onClick={() => showLayer(layer, !style.visible)}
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
        {isOpen && run && <RunFootnote layer={layer} run={run} />}
      </div>
    </section>
  );
}
