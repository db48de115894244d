import { type ReactNode, useMemo, useState } from 'react';
import { boundsAt } from '../../../objects/chunk';
import { valueAtShare } from '../../../objects/statistics';
import { columnNames, holdsOnly } from '../../../objects/table';
import type { Layer } from '../../../storage/work';
import { getAppearance } from '../../document/appearance';
import { compareLayer } from '../../document/comparison';
import { hasFeatures } from '../../document/instances';
import { colorBy, restyle } from '../../document/layers';
import { formatMeasurement, legendLabel } from '../../page/format';
import { useWorkspace } from '../../page/screen';
import { LinkButton } from '../../widgets/buttons';
import { EdgeRuleFields } from '../../widgets/edge-rule-fields';
import { Checkbox, Select, Slider } from '../../widgets/fields';
import { useDocument } from '../../widgets/use-document';
import { Slot } from '../registry';
import { ColorControls } from './color-controls';
import { addDensityMap, addSlideGraph } from './derived-layers';
import { FilterField } from './filter-field';

const FIRST_RADIUS_UM = 25;

export function LayerControls({ layer }: { layer: Layer }): ReactNode {
  const doc = useDocument();
  const { table, style, run } = layer;
  const measurements = useMemo(() => columnNames(table, 'measurements'), [table]);
  const { range, drawn, typedFilter, filterError } = getAppearance(doc, layer);
  const { mpp } = doc;
  const isCompared = doc.comparedLayerId === layer.id;
  const holdsRegions = run !== undefined && holdsOnly(table, 'annotation');
  const isMoreOpen = useWorkspace((state) => state.isMoreOpen);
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
        onChange={(measurement) => colorBy(doc, layer, measurement)}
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
          onChange={(threshold) => restyle(doc, layer, { threshold })}
        />
      )}
      <Slot name="layerControls" layer={layer} />
      {!layer.graphOf && (
        <>
          <div className="row actions">
            {((isMoreOpen && !holdsRegions) || style.showEdges) && (
              <Checkbox
                checked={style.showEdges}
                onChange={(showEdges) => restyle(doc, layer, { showEdges })}
              >
                Graph edges
              </Checkbox>
            )}
            <Checkbox
              checked={isCompared}
              onChange={(is) => compareLayer(doc, is ? layer.id : null)}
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
              onChange={(edgeRule) => restyle(doc, layer, { edgeRule })}
            />
          )}
          <div className="row actions">
            {!drawn.isHeatmap && !holdsRegions && (
              <LinkButton onClick={() => addDensityMap(doc, layer)}>Density map</LinkButton>
            )}
            <Slot name="layerLinks" layer={layer} />
            {isMoreOpen && hasFeatures(layer) && (
              <LinkButton onClick={() => addSlideGraph(doc, layer)}>Build SlideGraph</LinkButton>
            )}
          </div>
        </>
      )}
      <details open={hadFilter}>
        <summary>
          Filter and colours {typedFilter && <span className="badge">Filtered</span>}
        </summary>
        <div className="stack">
          <FilterField layer={layer} error={filterError} />
          <Slot name="layerColours" layer={layer} />
          {style.colorBy !== null && <ColorControls layer={layer} />}
        </div>
      </details>
    </>
  );
}
