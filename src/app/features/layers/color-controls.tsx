import type { ReactNode } from 'react';
import { COLOR_MAPS, type ColorMapName, type Layer, type LayerStyle } from '../../../storage/work';
import { isSmooth } from '../../../viewer/overlay/rasterise-heatmap';
import { getAppearance } from '../../document/appearance';
import { restyle } from '../../document/layers';
import { Checkbox, ColorInput, Select } from '../../widgets/fields';
import { useDocument } from '../../widgets/use-document';

const FIRST_GRADIENT: LayerStyle['gradient'] = [
  [255, 247, 188],
  [0, 68, 136],
];

/** For a layer that is coloured by a measurement. */
export function ColorControls({ layer }: { layer: Layer }): ReactNode {
  const doc = useDocument();
  const { drawn } = getAppearance(doc, layer);
  const { colorMap, gradient } = layer.style;
  return (
    <>
      <Select<ColorMapName | null>
        label="Colour map"
        value={gradient ? null : colorMap}
        options={[...COLOR_MAPS.map((name) => [name, name] as const), [null, 'Two colours']]}
        onChange={(name) =>
          restyle(
            doc,
            layer,
            name ? { colorMap: name, gradient: undefined } : { gradient: FIRST_GRADIENT },
          )
        }
      />
      {gradient && (
        <div className="field">
          <span>From, to</span>
          <div className="row">
            <ColorInput
              label="Low colour"
              value={gradient[0]}
              onChange={(low) => restyle(doc, layer, { gradient: [low, gradient[1]] })}
            />
            <ColorInput
              label="High colour"
              value={gradient[1]}
              onChange={(high) => restyle(doc, layer, { gradient: [gradient[0], high] })}
            />
          </div>
        </div>
      )}
      {drawn.isHeatmap && (
        <Select
          label="Patches"
          value={isSmooth(drawn)}
          options={[
            [false, 'Blocks'],
            [true, 'Smooth'],
          ]}
          onChange={(smooth) => restyle(doc, layer, { isSmooth: smooth })}
        />
      )}
      {drawn.isHeatmap && (
        <Checkbox
          checked={layer.style.isClearWhenLow ?? false}
          onChange={(isClearWhenLow) => restyle(doc, layer, { isClearWhenLow })}
        >
          Clear where low
        </Checkbox>
      )}
    </>
  );
}
