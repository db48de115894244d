import type { Chunk } from '../../objects/chunk';
import { boundsAt, rowsNear } from '../../objects/chunk';
import { UNITS_PER_PX } from '../../objects/geometry';
import { spacingOf } from '../../objects/positions';
import type { ObjectTable } from '../../objects/table';
import type { Box } from '../../slide/box';
import { edgesOf, grow, scaleBox } from '../../slide/box';
import type { DrawnLayer } from './paint';
import { PixelCanvas, RASTER_TILE_PX } from './pixel-canvas';

const SAMPLED_PATCHES = 200;

const steps = new WeakMap<Chunk['centres'], number>();

/** The distance from one patch to the next, as a share of their side: under 1 if they overlap. */
function stepOf([chunk]: ObjectTable): number {
  let step = steps.get(chunk.centres);
  if (step === undefined) {
    const spacing = spacingOf(Float64Array.from(chunk.centres.subarray(0, 2 * SAMPLED_PATCHES)));
    step = Math.min((spacing ?? Infinity) / UNITS_PER_PX / boundsAt(chunk, 0).width, 1);
    steps.set(chunk.centres, step);
  }
  return step;
}

export function isSmooth({ paint, table }: Pick<DrawnLayer, 'paint' | 'table'>): boolean {
  return paint.options.isSmooth ?? (table.length > 0 && stepOf(table) < 0.99);
}

/** How far past its own edge a patch has a say, in level-0 pixels: as far as the next one's centre. */
export function smoothingReach(layer: DrawnLayer): number {
  if (!layer.isHeatmap || !isSmooth(layer)) return 0;
  return boundsAt(layer.table[0], 0).width * Math.max(stepOf(layer.table) - 0.5, 0);
}

/**
 * As blocks, a pixel is the mean of the patches over it. When smooth, each patch is weighed by how
 * near the pixel is to its centre. With no measurement to mix, the nearest patch gives its colour.
 */
export function* rasteriseHeatmap(
  layer: DrawnLayer,
  chunks: Chunk[],
  area: Box,
): Generator<void, PixelCanvas> {
  const { paint } = layer;
  const size = RASTER_TILE_PX;
  const scale = size / area.width;
  const measurement = paint.options.scale?.measurement;
  const reach = measurement === undefined ? 0 : smoothingReach(layer);
  const isFlat = measurement !== undefined && !isSmooth(layer);
  const [sums, weights] = [new Float32Array(size * size), new Float32Array(size * size)];
  const canvas = new PixelCanvas(size);
  const pixels = new Uint32Array(canvas.data.buffer);
  const tent = (pixel: number, start: number, extent: number): number =>
    isFlat ? 1 : Math.max(1 - Math.abs((2 * (pixel + 0.5 - start)) / extent - 1), 1e-3);
  const inPixels = (box: Box): Box =>
    scaleBox({ ...box, x: box.x - area.x, y: box.y - area.y }, scale);
  const spanOf = (box: Box): number[] =>
    edgesOf(box).map((edge) => Math.min(Math.max(Math.round(edge), 0), size));
  const across = new Float32Array(size);

  for (const chunk of chunks) {
    const colors = paint.colorsOf(chunk);
    const values = chunk.measurements.get(measurement ?? '');
    for (const row of rowsNear(chunk, grow(area, reach))) {
      const value = measurement === undefined ? 0 : (values?.[row] ?? Number.NaN);
      if (colors[row] === 0 || Number.isNaN(value)) continue;
      const box = inPixels(boundsAt(chunk, row));
      const felt = grow(box, reach * scale);
      const [left, top, right, bottom] = spanOf(felt);
      for (let column = left; column < right; column++)
        across[column] = tent(column, felt.x, felt.width);
      for (let line = top; line < bottom; line++) {
        const down = tent(line, felt.y, felt.height);
        for (let column = left, at = line * size + left; column < right; column++, at++) {
          const weight = down * across[column];
          if (measurement !== undefined) {
            sums[at] += weight * value;
            weights[at] += weight;
          } else if (weight > weights[at]) {
            weights[at] = weight;
            pixels[at] = colors[row];
          }
        }
      }
      if (measurement === undefined) continue;
      // Only what a patch covers is painted.
      const own = spanOf(box);
      for (let line = own[1]; line < own[3]; line++)
        pixels.fill(1, line * size + own[0], line * size + own[2]);
    }
    yield;
  }
  for (let at = 0; at < pixels.length && measurement !== undefined; at++)
    if (pixels[at] > 0) pixels[at] = paint.colorOfValue(sums[at] / weights[at]);
  return canvas;
}
