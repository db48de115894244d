import type { Rgb } from '../raster';
import { RGB_CHANNELS, type SlideInfo } from '../slide';

export type ValueWindow = readonly [low: number, high: number];

/** How one channel is shown. */
export interface ChannelStyle {
  band: number;
  /** The colours from the window's low end to its high end. */
  palette: Rgb[];
  /** Unless given: the file's, all of 8 bits or of a colour camera's, or else by the histogram. `auto` is by the histogram. */
  window?: ValueWindow | 'auto';
  /** Unless set, values outside the window are not drawn. */
  isClamped: boolean;
  noData?: number;
  blend: 'lighten' | 'multiply';
}

const [BLACK, WHITE]: Rgb[] = [
  [0, 0, 0],
  [255, 255, 255],
];
const PRIMARIES: Rgb[] = [
  [255, 0, 0],
  [0, 255, 0],
  [0, 0, 255],
];
/** Blue first, since the first channel is usually a nuclear stain. */
const COLORS: Rgb[] = [
  [40, 90, 255],
  [0, 255, 0],
  [255, 0, 255],
  [255, 255, 0],
  [0, 255, 255],
  [255, 110, 0],
];

export const numberedChannels = (count: number): string[] =>
  Array.from({ length: count }, (_, band) => `Channel ${band + 1}`);

export function styleOfBand({ channels, bands }: SlideInfo, band: number): ChannelStyle {
  const { color, isInverted } = bands?.[band] ?? {};
  const usual =
    channels.length === 1
      ? WHITE
      : channels.join() === RGB_CHANNELS.join()
        ? PRIMARIES[band]
        : COLORS[band % COLORS.length];
  const palette = [BLACK, color ?? usual];
  return {
    band,
    palette: isInverted ? palette.reverse() : palette,
    isClamped: true,
    blend: 'lighten',
  };
}

/** Of many channels, only as many are shown as colours can be told apart. */
export function defaultStyles(slide: SlideInfo): ChannelStyle[] {
  return slide.channels.slice(0, COLORS.length).map((_, band) => styleOfBand(slide, band));
}
