import type { Box } from '../box';
import { createRaster, type Raster, type Rgb } from '../raster';
import type { Plane } from '../slide';
import type { ChannelStyle, ValueWindow } from './styles';

export type ResolvedStyle = Omit<ChannelStyle, 'window'> & { window: ValueWindow };

const STEPS = 256;

function rampOf(palette: Rgb[]): Uint8Array {
  return new Uint8Array(3 * STEPS).map((_, at) => {
    const place = (Math.floor(at / 3) / (STEPS - 1)) * (palette.length - 1);
    const [low, high] = [palette[Math.floor(place)], palette[Math.ceil(place)]];
    return Math.round(low[at % 3] + (high[at % 3] - low[at % 3]) * (place % 1));
  });
}

/** Lays the channels over each other in order: on black, or on white if the first one multiplies. */
export function composite(
  planes: Plane[],
  styles: ResolvedStyle[],
  { width, height }: Pick<Box, 'width' | 'height'>,
): Raster {
  const raster = createRaster(
    width,
    height,
    styles[0]?.blend === 'multiply' ? undefined : [0, 0, 0],
  );
  const { data } = raster;
  for (const [
    index,
    {
      palette,
      window: [low, high],
      isClamped,
      noData,
      blend,
    },
  ] of styles.entries()) {
    const [{ values }, ramp, gain] = [
      planes[index],
      rampOf(palette),
      (STEPS - 1) / (high - low || 1),
    ];
    const isLighter = blend === 'lighten';
    const missing =
      values instanceof Float32Array && noData !== undefined ? Math.fround(noData) : noData;
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      if (Number.isNaN(value) || value === missing || (!isClamped && (value < low || value > high)))
        continue;
      const step = 3 * ((Math.min(Math.max((value - low) * gain, 0), STEPS - 1) + 0.5) | 0);
      for (let channel = 0, to = 4 * at; channel < 3; channel++, to++) {
        const color = ramp[step + channel];
        data[to] = isLighter ? Math.max(data[to], color) : (data[to] * color) / 255;
      }
    }
  }
  return raster;
}
