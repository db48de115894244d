import { type ReactNode, useMemo, useState } from 'react';
import { EVIDENCE, PROBABILITY } from '../../mil/attention';
import { NORMALISATION_NAMES } from '../../mil/normalisations';
import { boundsAt } from '../../objects/chunk';
import { valueAtShare } from '../../objects/statistics';
import { columnNames, holdsOnly } from '../../objects/table';
import { type ColorMapName, DEFAULT_STYLE, type Layer } from '../../storage/work';
import { addSlideGraph, hasFeatures } from '../features/actions';
import { formatMeasurement, legendLabel } from '../format';
import { EdgeRuleFields } from '../graphs/edge-rule-fields';
import { normaliseAttention } from '../heatmap/attention';
import { AttentionControls } from '../heatmap/attention-controls';
import { ExplainLink } from '../heatmap/explain-link';
import { addDensityMap } from '../nuclei/density-map';
import { selectMpp, useSession } from '../session/store';
import { isTeachable, teachLayer } from '../teaching/actions';
import { Checkbox } from '../widgets/checkbox';
import { Select } from '../widgets/select';
import { Slider } from '../widgets/slider';
import type { Appearance } from './appearance';
import { ColorControls } from './color-controls';
import { FilterField } from './filter-field';
import { compareLayer, restyle, useLayers } from './store';

const FIRST_RADIUS_UM = 25;

/** Each of these has a map of its own, which nothing else should inherit: it would read as that. */
const OWN_MAPS = new Map<string | null, ColorMapName>([
  [EVIDENCE, 'blue-red'],
  [PROBABILITY, 'heat'],
]);

export function colorBy(layer: Layer, measurement: string | null): void {
  const { colorBy: before, colorMap } = layer.style;
  const usual = OWN_MAPS.has(before) ? DEFAULT_STYLE.colorMap : colorMap;
  restyle(layer, { colorBy: measurement, colorMap: OWN_MAPS.get(measurement) ?? usual });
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
  const mpp = useSession(selectMpp);
  const isCompared = useLayers((state) => state.comparedLayerId === layer.id);
  const holdsRegions = run !== undefined && holdsOnly(table, 'annotation');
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
            <Checkbox checked={isCompared} onChange={(is) => compareLayer(is ? layer.id : null)}>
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
            {isTeachable(layer) && !run?.lesson && (
              <button type="button" className="link" onClick={() => teachLayer(layer)}>
                Teach classes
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
