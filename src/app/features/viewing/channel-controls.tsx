import { range } from 'd3-array';
import { SlidersHorizontal } from 'lucide-react';
import { type ReactNode, useRef, useState } from 'react';
import { type ChannelStyle, defaultStyles, styleOfBand } from '../../../slide/channels/styles';
import { parseNumber } from '../../../slide/numbers';
import type { Rgb } from '../../../slide/raster';
import { COLOR_MAPS, type ColorMapName } from '../../../storage/work';
import { COLOR_SCALES, parseColor } from '../../../viewer/color-maps';
import type { SlideClient } from '../../../workers/slide-client';
import { formatNumber } from '../../page/format';
import { IconButton } from '../../widgets/buttons';
import { Checkbox, ColorInput, NumberInput, Select, Slider, TextInput } from '../../widgets/fields';
import { useDocument } from '../../widgets/use-document';
import { BandBars, useBandHistogram } from './band-histogram';
import { updateDisplay } from './view';

const BLACK: Rgb = [0, 0, 0];
const WHITE: Rgb = [255, 255, 255];
const PALETTE_STOPS = 16;
const ANY = { min: -1e12, max: 1e12 };

/** Level and width, in Hounsfield units. */
const CT_WINDOWS = {
  'Soft tissue': [40, 400],
  Lung: [-600, 1500],
  Bone: [400, 1800],
  Brain: [40, 80],
};

const samplePalette = (name: ColorMapName): Rgb[] =>
  range(PALETTE_STOPS).map((stop) => parseColor(COLOR_SCALES[name](stop / (PALETTE_STOPS - 1))));

interface Props {
  slide: SlideClient;
  style: ChannelStyle;
  onChange(change: Partial<ChannelStyle>): void;
}

function WindowFields({ slide, style, onChange }: Props): ReactNode {
  const { channels, bands, modality } = slide.info;
  const histogram = useBandHistogram(slide, style.band);
  if (!histogram) return null;
  const given =
    style.window ?? bands?.[style.band].window ?? (histogram.isBytes ? [0, 255] : 'auto');
  const [low, high] = (given === 'auto' ? histogram.window : given).map((value) =>
    Number(value.toPrecision(6)),
  );
  const least = Math.min(histogram.limits[0], low);
  const most = Math.max(histogram.limits[1], high);
  const slider = {
    min: least,
    max: most,
    step: Number.isInteger(most - least) && most - least > 50 ? 1 : (most - least) / 500,
  };
  const setLevel = (level: number, width: number): void =>
    onChange({ window: [level - width / 2, level + width / 2] });
  return (
    <>
      <BandBars histogram={histogram} name={channels[style.band]} />
      {modality === 'radiology' ? (
        <>
          <NumberInput
            label="Level"
            {...ANY}
            value={(low + high) / 2}
            onChange={(level) => setLevel(level, high - low)}
          />
          <NumberInput
            label="Window"
            min={1e-6}
            max={ANY.max}
            value={high - low}
            onChange={(width) => setLevel((low + high) / 2, width)}
          />
        </>
      ) : (
        <>
          <Slider
            label="Darkest"
            {...slider}
            value={low}
            text={formatNumber(low)}
            onChange={(value) => onChange({ window: [Math.min(value, high - slider.step), high] })}
          />
          <Slider
            label="Brightest"
            {...slider}
            value={high}
            text={formatNumber(high)}
            onChange={(value) => onChange({ window: [low, Math.max(value, low + slider.step)] })}
          />
        </>
      )}
      <div className="chips">
        <button
          type="button"
          aria-pressed={given === 'auto'}
          onClick={() => onChange({ window: 'auto' })}
        >
          Automatic
        </button>
        <button type="button" onClick={() => onChange({ window: histogram.limits })}>
          Full range
        </button>
        {channels[0] === 'CT' &&
          Object.entries(CT_WINDOWS).map(([name, [level, width]]) => (
            <button key={name} type="button" onClick={() => setLevel(level, width)}>
              {name}
            </button>
          ))}
      </div>
    </>
  );
}

function StyleFields(props: Props): ReactNode {
  const { slide, style, onChange } = props;
  const { palette, blend, band } = style;
  const [noData, setNoData] = useState(String(style.noData ?? ''));
  const own = palette.length === 2 ? palette[1] : styleOfBand(slide.info, band).palette[1];
  const chooseGround = (how: ChannelStyle['blend']): Rgb => (how === 'lighten' ? BLACK : WHITE);
  return (
    <div className="stack">
      <WindowFields {...props} />
      <Select<ColorMapName | null>
        label="Palette"
        value={COLOR_MAPS.find((name) => String(samplePalette(name)) === String(palette)) ?? null}
        options={[[null, 'One colour'], ...COLOR_MAPS.map((name) => [name, name] as const)]}
        onChange={(name) =>
          onChange({ palette: name ? samplePalette(name) : [chooseGround(blend), own] })
        }
      />
      <Select
        label="Blend"
        value={blend}
        options={[
          ['lighten', 'Lighten'],
          ['multiply', 'Multiply'],
        ]}
        onChange={(how) =>
          onChange({
            blend: how,
            palette: palette.length === 2 ? [chooseGround(how), own] : palette,
          })
        }
      />
      <TextInput
        label="No-data value"
        value={noData}
        isInvalid={noData !== '' && Number.isNaN(parseNumber(noData))}
        onChange={(text) => {
          setNoData(text);
          onChange({ noData: Number.isFinite(parseNumber(text)) ? parseNumber(text) : undefined });
        }}
      />
      <Checkbox checked={style.isClamped} onChange={(isClamped) => onChange({ isClamped })}>
        Draw values outside the range too
      </Checkbox>
    </div>
  );
}

export function ChannelControls(): ReactNode {
  const doc = useDocument();
  const { slide, display } = doc;
  const { info } = slide;
  const shown = display.channels ?? defaultStyles(info);
  const [opened, setOpened] = useState(info.channels.length === 1 ? 0 : null);
  // A channel that is switched off comes back as it was.
  const resting = useRef(new Map<number, ChannelStyle>()).current;
  function put(band: number, style: ChannelStyle | null): void {
    if (style) resting.set(band, style);
    updateDisplay(doc, {
      channels: [...shown.filter((other) => other.band !== band), ...(style ? [style] : [])].sort(
        (a, b) => a.band - b.band,
      ),
    });
  }
  return [...info.channels.entries()].map(([band, name]) => {
    const on = shown.find((style) => style.band === band);
    const style = on ?? resting.get(band) ?? { ...styleOfBand(info, band), window: 'auto' };
    if (on) resting.set(band, on);
    return (
      <section key={band} className="stack" aria-label={`Channel ${name}`}>
        <div className="row">
          <Checkbox checked={on !== undefined} onChange={(isOn) => put(band, isOn ? style : null)}>
            <span className="clipped">{name}</span>
          </Checkbox>
          <span className="push" />
          <ColorInput
            label={`Colour of ${name}`}
            value={style.palette.at(-1) ?? WHITE}
            onChange={(color) =>
              put(band, { ...style, palette: [style.blend === 'lighten' ? BLACK : WHITE, color] })
            }
          />
          <IconButton
            icon={SlidersHorizontal}
            label={`Settings of ${name}`}
            isPressed={opened === band}
            onClick={() => setOpened(opened === band ? null : band)}
          />
        </div>
        {opened === band && (
          <StyleFields
            slide={slide}
            style={style}
            onChange={(change) => put(band, { ...style, ...change })}
          />
        )}
      </section>
    );
  });
}
