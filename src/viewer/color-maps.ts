import { interpolateLab } from 'd3-interpolate';
import {
  interpolateCividis,
  interpolateInferno,
  interpolateRdBu,
  interpolateViridis,
} from 'd3-scale-chromatic';
import type { Rgb } from '../slide/raster';
import type { ColorMapName, LayerStyle } from '../storage/work';

/** From a share between 0 and 1 to a CSS colour. All are safe for colour-blind eyes. */
export const COLOR_SCALES: Record<ColorMapName, (share: number) => string> = {
  viridis: interpolateViridis,
  inferno: interpolateInferno,
  cividis: interpolateCividis,
  'blue-red': (share) => interpolateRdBu(1 - share),
};

/** Reads `#rrggbb` and `rgb(r, g, b)`. */
export function parseColor(color: string): Rgb {
  const parts = color.startsWith('#')
    ? color.match(/\w\w/g)?.map((hex) => `0x${hex}`)
    : color.match(/\d+/g);
  const [red, green, blue] = (parts ?? []).map(Number);
  return [red, green, blue];
}

export function toHex(color: Rgb): string {
  return `#${color.map((channel) => channel.toString(16).padStart(2, '0')).join('')}`;
}

export function colorScaleOf({
  colorMap,
  gradient,
}: Pick<LayerStyle, 'colorMap' | 'gradient'>): (share: number) => string {
  return gradient ? interpolateLab(toHex(gradient[0]), toHex(gradient[1])) : COLOR_SCALES[colorMap];
}
