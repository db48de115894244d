import type { Box } from '../slide/box';
import type { Raster } from '../slide/raster';
import type { PixelNetwork } from './model-card';
import type { Tensor } from './network';

/** Cuts patches of one size out of a raster, and stacks them as a network's input. */
export function toInput(raster: Raster, patches: Box[], network: PixelNetwork): Tensor {
  const [{ width, height }] = patches;
  const isPlanar = network.layout === 'nchw';
  const [pixelStep, channelStep] = isPlanar ? [1, width * height] : [3, 1];
  const data = new Float32Array(patches.length * 3 * width * height);
  const bytes = raster.data;
  const [reds, greens, blues] = [0, 1, 2].map((channel) =>
    new Float32Array(256).map(
      (_, value) => (value / 255 - network.mean[channel]) / network.std[channel],
    ),
  );
  for (const [patch, { x, y }] of patches.entries()) {
    let to = patch * 3 * width * height;
    for (let row = y; row < y + height; row++) {
      let from = (row * raster.width + x) * 4;
      for (let column = 0; column < width; column++, from += 4, to += pixelStep) {
        data[to] = reds[bytes[from]];
        data[to + channelStep] = greens[bytes[from + 1]];
        data[to + 2 * channelStep] = blues[bytes[from + 2]];
      }
    }
  }
  const dims = isPlanar ? [3, height, width] : [height, width, 3];
  return { data, dims: [patches.length, ...dims] };
}

/** An image-shaped output, one plane per channel. */
export interface Maps {
  width: number;
  height: number;
  planes: Float32Array[];
}

export function toMaps({ data, dims }: Tensor, layout: PixelNetwork['layout']): Maps {
  if (dims.length !== 4) throw new Error(`an output has ${dims.length} axes, where maps have 4.`);
  const [channels, height, width] = layout === 'nchw' ? dims.slice(1) : [dims[3], dims[1], dims[2]];
  const size = width * height;
  const planes = Array.from({ length: channels }, (_, channel) => {
    if (layout === 'nchw') return data.subarray(channel * size, (channel + 1) * size);
    const plane = new Float32Array(size);
    for (let at = 0; at < size; at++) plane[at] = data[at * channels + channel];
    return plane;
  });
  return { width, height, planes };
}
