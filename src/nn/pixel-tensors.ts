import type { Box } from '../slide/box';
import { type Raster, wordsOf } from '../slide/raster';
import { takeBuffer } from '../slide/spare-memory';
import type { PixelNetwork } from './model-card';
import type { Tensor } from './network';

interface Filling {
  data: Float32Array;
  /** What each of a channel's 256 values becomes. */
  levels: Float32Array[];
  pixelStep: number;
  channelStep: number;
}

function fillRow(
  row: Uint32Array,
  first: number,
  { data, levels, pixelStep, channelStep }: Filling,
): void {
  const [reds, greens, blues] = levels;
  for (let from = 0, to = first; from < row.length; from++, to += pixelStep) {
    const pixel = row[from];
    data[to] = reds[pixel & 255];
    data[to + channelStep] = greens[(pixel >> 8) & 255];
    data[to + 2 * channelStep] = blues[(pixel >> 16) & 255];
  }
}

/** Cuts patches of one size out of a raster, and stacks them as a network's input. */
export function toInput(raster: Raster, patches: Box[], network: PixelNetwork): Tensor {
  // As whole numbers, since a box's fields are doubles to the engine, and make slow indices.
  const [width, height] = [patches[0].width | 0, patches[0].height | 0];
  const isPlanar = network.layout === 'nchw';
  const [pixelStep, channelStep] = isPlanar ? [1, width * height] : [3, 1];
  const data = new Float32Array(takeBuffer(4 * patches.length * 3 * width * height));
  const levels = [0, 1, 2].map((channel) =>
    new Float32Array(256).map(
      (_, value) => (value / 255 - network.mean[channel]) / network.std[channel],
    ),
  );
  const [pixels, filling] = [wordsOf(raster), { data, levels, pixelStep, channelStep }];
  for (const [patch, { x, y }] of patches.entries()) {
    for (let row = 0; row < height; row++) {
      const start = (y + row) * raster.width + x;
      fillRow(
        pixels.subarray(start, start + width),
        (patch * 3 * height + row * pixelStep) * width,
        filling,
      );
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

/** Every channel's value at a place, or at the nearest one that the maps have. */
export function readPlace({ width, height, planes }: Maps, column: number, row: number): number[] {
  const place =
    Math.min(Math.max(row, 0), height - 1) * width + Math.min(Math.max(column, 0), width - 1);
  const values: number[] = [];
  for (const plane of planes) values.push(plane[place]);
  return values;
}

/** Below this, a logit's share is less than single precision can add to one. */
const NEGLIGIBLE_LOGIT = -17;

/** In place: each pixel's logits become probabilities. */
export function softmaxAcross(planes: Float32Array[]): void {
  const [tops, totals] = [planes[0].slice(), new Float32Array(planes[0].length)];
  for (const plane of planes)
    for (let at = 0; at < tops.length; at++) if (plane[at] > tops[at]) tops[at] = plane[at];
  for (const plane of planes) {
    for (let at = 0; at < tops.length; at++) {
      const logit = plane[at] - tops[at];
      plane[at] = logit === 0 ? 1 : logit < NEGLIGIBLE_LOGIT ? 0 : Math.exp(logit);
      totals[at] += plane[at];
    }
  }
  for (const plane of planes) for (let at = 0; at < tops.length; at++) plane[at] /= totals[at];
}
