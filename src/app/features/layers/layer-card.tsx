import { ChevronDown, ChevronRight, Download, Eye, EyeOff, Trash2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { hasAnswer } from '../../../analyses/heatmap/findings';
import { findingOfCard } from '../../../nn/model';
import { columnNames, countObjects } from '../../../objects/table';
import { findRegions, type Layer } from '../../../storage/work';
import { getAppearance } from '../../document/appearance';
import { removeLayer } from '../../document/history';
import { restyle, showLayer } from '../../document/layers';
import { addRegions } from '../../document/regions';
import { showDialog } from '../../page/dialog';
import { formatCount } from '../../page/format';
import { reportError } from '../../page/notices';
import { IconButton } from '../../widgets/buttons';
import { Slider } from '../../widgets/fields';
import { TopPatches } from '../../widgets/top-patches';
import { useDocument } from '../../widgets/use-document';
import { findReportOf, Slot } from '../registry';
import { ClassCounts } from './class-counts';
import { LayerControls } from './layer-controls';
import { Legend } from './legend';
import { RunFootnote, RunProgress } from './run-status';

function LayerReport({ layer }: { layer: Layer }): ReactNode {
  const doc = useDocument();
  const appearance = getAppearance(doc, layer);
  const isRunning = layer.id in doc.jobs;
  const { colorBy } = layer.style;
  // A finding is read by its regions, so all else waits until it is asked for.
  const isFinding = layer.run && findingOfCard(layer.run.card);
  const isInLesson = doc.lesson?.layerId === layer.id && !isFinding;
  const { Summary, hidesCounts } = (layer.run && findReportOf(layer.run)) ?? {};
  const isMap =
    colorBy !== null &&
    (appearance.drawn.isHeatmap || Boolean(layer.graphOf) || hasAnswer(layer.run));
  const regions = findRegions(layer, doc.layers);
  const isSettled = isMap && !isRunning && !isInLesson && !layer.graphOf && !layer.run?.isStack;
  const canOutline = isSettled && appearance.drawn.isHeatmap && layer.run?.isComplete !== false;
  const controls = <LayerControls layer={layer} />;
  const topPatches = isSettled && <TopPatches table={layer.table} measurement={colorBy} />;

  return (
    <>
      <Slot name="lesson" layer={layer} />
      {layer.run && Summary && <Summary layer={layer} run={layer.run} />}
      <Slot name="regions" layer={layer} />
      {isMap && <Legend layer={layer} />}
      {!isFinding && topPatches}
      {canOutline && !regions && (
        <button type="button" onClick={() => addRegions(doc, layer).catch(reportError)}>
          Outline regions
        </button>
      )}
      {!isMap && !layer.graphOf && !hidesCounts && <ClassCounts layer={layer} />}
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
        onChange={(opacity) => restyle(doc, layer, { opacity })}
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
  const doc = useDocument();
  const [isOpen, setIsOpen] = useState(!layer.isDrawing && !layer.graphOf && layer.style.visible);
  const { name, style, run } = layer;
  const isRunning = layer.id in doc.jobs;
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
          onClick={() => showLayer(doc, layer, !style.visible)}
        />
        <IconButton
          icon={Download}
          label={`Export ${name}`}
          onClick={() => showDialog({ name: 'export', layerId: layer.id })}
        />
        <IconButton
          icon={Trash2}
          label={`Remove ${name}`}
          onClick={() => removeLayer(doc, layer)}
        />
      </header>
      <div className="stack">
        {run && (!run.isComplete || isRunning) && <RunProgress layer={layer} run={run} />}
        {isOpen && layer.table.length > 0 && <LayerReport layer={layer} />}
        {isOpen && run && <RunFootnote layer={layer} run={run} />}
      </div>
    </section>
  );
}
