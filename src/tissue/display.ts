import type { StainTarget } from '../nn/stain-target';
import type { ChannelStyle } from '../slide/channels/styles';
import type { Raster } from '../slide/raster';
import type { Frame } from '../slide/slide';
import { isolateStain, type StainName } from './stains';

/** How a slide is shown. Models never see any of this but the frame. */
export interface Display {
  frame?: Frame;
  /** The channels that are on. Unless given, the first few as the file colours them. */
  channels?: ChannelStyle[];
  /** Set to leave out the file's ICC profile. */
  ignoresProfile?: boolean;
  stain?: StainName;
  normalise?: StainTarget;
  /** Each is 1 for no change. */
  brightness?: number;
  contrast?: number;
  gamma?: number;
}

/** In place. */
export function adjust(
  raster: Raster,
  { stain, brightness = 1, contrast = 1, gamma = 1 }: Display,
): void {
  if (stain) isolateStain(raster, stain);
  if (brightness === 1 && contrast === 1 && gamma === 1) return;
  const curve = new Uint8ClampedArray(256).map(
    (_, value) =>
      255 * Math.max(((value / 255) * brightness - 0.5) * contrast + 0.5, 0) ** (1 / gamma),
  );
  const { data } = raster;
  for (let at = 0; at < data.length; at++) if ((at & 3) < 3) data[at] = curve[data[at]];
}
