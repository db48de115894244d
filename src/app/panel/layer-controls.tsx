import { type ReactNode, useId, useMemo, useState } from 'react';
import { EVIDENCE } from '../../mil/attention';
import { NORMALISATION_NAMES } from '../../mil/normalisations';
import { columnNames } from '../../objects/table';
import { COLOR_MAPS, DEFAULT_STYLE, type Layer } from '../../storage/work';
import { measurementLabel } from '../format';
import { addDensityMap, normaliseAttention } from '../state/analysis';
import type { Appearance } from '../state/appearance';
import { restyle } from '../state/layers';
import { Checkbox } from '../widgets/checkbox';
import { Select } from '../widgets/select';
import { FilterField } from './filter-field';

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
  const opacityId = useId();
  const [hadFilter] = useState(style.filter !== '');
  return (
    <>
      <Select<string | null>
        label="Colour by"
        value={style.colorBy}
        options={[
          [null, 'Class'],
          ...measurements.map((name) => [name, measurementLabel(name)] as const),
        ]}
        onChange={(measurement) => colorBy(layer, measurement)}
      />
      <div className="field">
        <label htmlFor={opacityId}>Opacity</label>
        <input
          id={opacityId}
          type="range"
          min={0.05}
          max={1}
          step={0.05}
          value={style.opacity}
          onChange={({ target }) => restyle(layer, { opacity: target.valueAsNumber })}
        />
      </div>
      <div className="row">
        <Checkbox checked={style.showEdges} onChange={(showEdges) => restyle(layer, { showEdges })}>
          Graph edges
        </Checkbox>
        {!appearance.drawn.isHeatmap && (
          <button type="button" className="link push" onClick={() => addDensityMap(layer)}>
            Density map
          </button>
        )}
      </div>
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
          {style.colorBy !== null && (
            <Select
              label="Colour map"
              value={style.colorMap}
              options={COLOR_MAPS.map((name) => [name, name])}
              onChange={(colorMap) => restyle(layer, { colorMap })}
            />
          )}
        </div>
      </details>
    </>
  );
}
