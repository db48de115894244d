import { interpolateLab, piecewise } from 'd3-interpolate';
import {
  interpolateCividis,
  interpolateInferno,
  interpolateRdBu,
  interpolateViridis,
} from 'd3-scale-chromatic';
import { shareOf } from '../objects/statistics';
import type { Rgb } from '../slide/raster';
import type { ColorMapName, LayerStyle } from '../storage/work';

/** From a share between 0 and 1 to a CSS colour. All are safe for colour-blind eyes. */
export const COLOR_SCALES: Record<ColorMapName, (share: number) => string> = {
  viridis: interpolateViridis,
  inferno: interpolateInferno,
  cividis: interpolateCividis,
  'blue-red': (share) => interpolateRdBu(1 - share),
  // It has no pink or purple, which would vanish on H&E.
  heat: piecewise(interpolateLab, ['#1565c0', '#00b8d4', '#ffea00', '#ff9100', '#e62e00']),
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

/** The shares of the colour range under which a heatmap is clear, and from which it is whole. */
const CLEAR = { below: 0.15, from: 0.55 };

/** A map with two ends is clear in its middle. */
export function findOpacity(
  {
    colorMap,
    gradient,
    isClearWhenLow,
  }: Pick<LayerStyle, 'colorMap' | 'gradient' | 'isClearWhenLow'>,
  share: number,
): number {
  if (!isClearWhenLow) return 1;
  const strength = colorMap === 'blue-red' && !gradient ? Math.abs(2 * share - 1) : share;
  return shareOf(strength, [CLEAR.below, CLEAR.from]);
}

/** For a legend: the colours as they lie on the slide. */
export function veilScaleOf(style: LayerStyle): (share: number) => string {
  const colorAt = colorScaleOf(style);
  return (share) => `rgb(${parseColor(colorAt(share)).join(' ')} / ${findOpacity(style, share)})`;
}
