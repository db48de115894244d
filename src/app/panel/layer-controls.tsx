import { type ReactNode, useMemo, useState } from 'react';
import { EVIDENCE } from '../../mil/attention';
import { NORMALISATION_NAMES } from '../../mil/normalisations';
import { boundsAt } from '../../objects/chunk';
import { valueAtShare } from '../../objects/statistics';
import { columnNames } from '../../objects/table';
import { DEFAULT_STYLE, type Layer } from '../../storage/work';
import { formatMeasurement, legendLabel } from '../format';
import type { Appearance } from '../state/appearance';
import { normaliseAttention } from '../state/attention';
import { addDensityMap } from '../state/derived-layers';
import { addSlideGraph, hasFeatures } from '../state/features';
import { restyle } from '../state/layers';
import { reportError } from '../state/notices';
import { searchLayer } from '../state/search';
import { selectMpp, useApp } from '../state/store';
import { Checkbox } from '../widgets/checkbox';
import { EdgeRuleFields } from '../widgets/edge-rule-fields';
import { Select } from '../widgets/select';
import { Slider } from '../widgets/slider';
import { AttentionControls } from './attention-controls';
import { ColorControls } from './color-controls';
import { ExplainLink } from './explain-link';
import { FilterField } from './filter-field';

const FIRST_RADIUS_UM = 25;

/** Signed evidence needs a map with two ends, and nothing else should inherit it. */
export function colorBy(layer: Layer, measurement: string | null): void {
  const { colorBy: before, colorMap } = layer.style;
  const unsigned = before === EVIDENCE ? DEFAULT_STYLE.colorMap : colorMap;
  restyle(layer, {
    colorBy: measurement,
    colorMap: measurement === EVIDENCE ? 'blue-red' : unsigned,
  });
}

export function LayerControls({
  layer,
  appearance,
}: {
  layer: Layer;
  appearance: Appearance;
}): ReactNode {
  const { table, style, run } = layer;
  const measurements = useMemo(() => columnNames(table, 'measurements'), [table]);
  const { range } = appearance;
  const mpp = useApp(selectMpp);
  const isCompared = useApp((state) => state.comparedLayerId === layer.id);
  const holdsRegions = run?.card.kind === 'quality' || run?.card.kind === 'segmenter';
  const [hadFilter] = useState(style.filter !== '');
  return (
    <>
      <Select<string | null>
        label="Colour by"
        value={style.colorBy}
        options={[
          [null, measurements.includes('component 1') ? 'Principal components' : 'Class'],
          ...measurements.map((name) => [name, legendLabel(name, run)] as const),
        ]}
        onChange={(measurement) => colorBy(layer, measurement)}
      />
      <Slider
        label="Opacity"
        min={0.05}
        max={1}
        step={0.05}
        value={style.opacity}
        onChange={(opacity) => restyle(layer, { opacity })}
      />
      {range && style.colorBy !== null && (
        <Slider
          label="Hide below"
          min={0}
          max={1}
          step={0.01}
          value={style.threshold ?? 0}
          text={
            style.threshold
              ? formatMeasurement(style.colorBy, valueAtShare(style.threshold, range))
              : 'none'
          }
          onChange={(threshold) => restyle(layer, { threshold })}
        />
      )}
      {run && <AttentionControls layer={layer} run={run} />}
      {!layer.graphOf && (
        <>
          <div className="row actions">
            {(!holdsRegions || style.showEdges) && (
              <Checkbox
                checked={style.showEdges}
                onChange={(showEdges) => restyle(layer, { showEdges })}
              >
                Graph edges
              </Checkbox>
            )}
            <Checkbox
              checked={isCompared}
              onChange={(is) => useApp.setState({ comparedLayerId: is ? layer.id : null })}
            >
              Side by side
            </Checkbox>
          </div>
          {style.showEdges && (
            <EdgeRuleFields
              rule={style.edgeRule}
              radiusUm={
                mpp &&
                Math.round(Math.max(FIRST_RADIUS_UM, 1.5 * mpp * boundsAt(table[0], 0).width))
              }
              onChange={(edgeRule) => restyle(layer, { edgeRule })}
            />
          )}
          <div className="row actions">
            {!appearance.drawn.isHeatmap && !holdsRegions && (
              <button type="button" className="link" onClick={() => addDensityMap(layer)}>
                Density map
              </button>
            )}
            <ExplainLink layer={layer} />
            {run?.isComplete && run.card.kind === 'encoder' && (
              <button
                type="button"
                className="link"
                onClick={() => searchLayer(layer, run).catch(reportError)}
              >
                New search
              </button>
            )}
            {hasFeatures(layer) && (
              <button type="button" className="link" onClick={() => addSlideGraph(layer)}>
                Build SlideGraph
              </button>
            )}
          </div>
        </>
      )}
      <details open={hadFilter}>
        <summary>
          Filter and colours {appearance.typedFilter && <span className="badge">Filtered</span>}
        </summary>
        <div className="stack">
          <FilterField layer={layer} error={appearance.filterError} />
          {run?.normalisation && (
            <Select
              label="Weights by"
              value={run.normalisation}
              options={NORMALISATION_NAMES.map((name) => [name, name])}
              onChange={(name) => normaliseAttention(layer, run, name)}
            />
          )}
          {style.colorBy !== null && <ColorControls layer={layer} appearance={appearance} />}
        </div>
      </details>
    </>
  );
}
