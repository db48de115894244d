import type { ReactNode } from 'react';
import type { ColorMapName, Layer, LayerStyle } from '../../storage/work';
import { COLOR_MAPS } from '../../storage/work';
import { isSmooth } from '../../viewer/overlay/rasterise-heatmap';
import { Checkbox } from '../widgets/checkbox';
import { ColorInput } from '../widgets/color-input';
import { Select } from '../widgets/select';
import type { Appearance } from './appearance';
import { restyle } from './store';

const FIRST_GRADIENT: LayerStyle['gradient'] = [
  [255, 247, 188],
  [0, 68, 136],
];

/** For a layer that is coloured by a measurement. */
export function ColorControls({
  layer,
  appearance: { drawn },
}: {
  layer: Layer;
  appearance: Appearance;
}): ReactNode {
  const { colorMap, gradient } = layer.style;
  return (
    <>
      <Select<ColorMapName | null>
        label="Colour map"
        value={gradient ? null : colorMap}
        options={[...COLOR_MAPS.map((name) => [name, name] as const), [null, 'Two colours']]}
        onChange={(name) =>
          restyle(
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
              onChange={(low) => restyle(layer, { gradient: [low, gradient[1]] })}
            />
            <ColorInput
              label="High colour"
              value={gradient[1]}
              onChange={(high) => restyle(layer, { gradient: [gradient[0], high] })}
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
          onChange={(smooth) => restyle(layer, { isSmooth: smooth })}
        />
      )}
      {drawn.isHeatmap && (
        <Checkbox
          checked={layer.style.isClearWhenLow ?? false}
          onChange={(isClearWhenLow) => restyle(layer, { isClearWhenLow })}
        >
          Clear where low
        </Checkbox>
      )}
    </>
  );
}
