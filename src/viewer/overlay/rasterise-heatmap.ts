import { boundsAt, type Chunk, rowsNear } from '../../objects/chunk';
import { type Blending, findReach, measureStep, PatchField } from '../../objects/patch-field';
import { type Box, grow } from '../../slide/box';
import { sampleTissue } from '../../tissue/tissue-cover';
import type { DrawnLayer } from './paint';
import { PixelCanvas, RASTER_TILE_PX } from './pixel-canvas';

/** A sketch shows only where no patch does. */
const SKETCH_SAY = 1e-7;

export function isSmooth({ paint, table }: Pick<DrawnLayer, 'paint' | 'table'>): boolean {
  return paint.options.isSmooth ?? (table.length > 0 && measureStep(table) < 0.99);
}

const chooseBlending = (layer: DrawnLayer): Blending => ({
  step: measureStep(layer.table),
  isSmooth: isSmooth(layer),
  spreads: layer.paint.options.ground !== undefined,
});

/** How far past its own edge a patch has a say, in level-0 pixels. */
export function smoothingReach(layer: DrawnLayer): number {
  if (!layer.isHeatmap || layer.table.length === 0) return 0;
  const widest = layer.sketch?.[0] ?? layer.table[0];
  return boundsAt(widest, 0).width * findReach(chooseBlending(layer));
}

/** With no measurement to mix, the nearest patch gives its colour. */
function* rasteriseClasses(
  { paint, sketch }: DrawnLayer,
  chunks: Chunk[],
  area: Box,
): Generator<void, PixelCanvas> {
  const size = RASTER_TILE_PX;
  const field = new PatchField(area, size, size, { step: 0, isSmooth: true, spreads: false });
  const canvas = new PixelCanvas(size);
  const pixels = new Uint32Array(canvas.data.buffer);
  const nearest = new Float32Array(size * size);
  for (const chunk of chunks) {
    const colors = paint.colorsOf(chunk);
    const say = sketch?.includes(chunk) ? SKETCH_SAY ** 2 : 1;
    for (const row of rowsNear(chunk, area).filter((row) => colors[row] !== 0))
      field.spread(boundsAt(chunk, row), (at, weight) => {
        if (say * weight <= nearest[at]) return;
        nearest[at] = say * weight;
        pixels[at] = colors[row];
      });
    yield;
  }
  return canvas;
}

export function* rasteriseHeatmap(
  layer: DrawnLayer,
  chunks: Chunk[],
  area: Box,
): Generator<void, PixelCanvas> {
  const { paint, sketch } = layer;
  const { scale, ground } = paint.options;
  if (!scale) return yield* rasteriseClasses(layer, chunks, area);
  const size = RASTER_TILE_PX;
  const field = new PatchField(area, size, size, chooseBlending(layer));
  const reach = grow(area, smoothingReach(layer));
  const shown = new Uint8Array(size * size);
  const hidden = new Uint8Array(size * size);
  for (const chunk of chunks) {
    const colors = paint.colorsOf(chunk);
    const values = chunk.measurements.get(scale.measurement);
    const say = sketch?.includes(chunk) ? SKETCH_SAY : 1;
    for (const row of rowsNear(chunk, reach)) {
      const value = values?.[row] ?? Number.NaN;
      const isShown = colors[row] !== 0 && !Number.isNaN(value);
      const patch = boundsAt(chunk, row);
      if (isShown) field.add(patch, value, say);
      field.mark(isShown ? shown : hidden, patch);
    }
    yield;
  }

  const canvas = new PixelCanvas(size);
  const pixels = new Uint32Array(canvas.data.buffer);
  const tissue = ground && sampleTissue(ground, field);
  for (let at = 0; at < pixels.length; at++) {
    const value = field.valueAt(at);
    const isPainted = shown[at] || (tissue && !hidden[at]);
    if (isPainted && !Number.isNaN(value)) pixels[at] = paint.veilOfValue(value, tissue?.[at] ?? 1);
  }
  return canvas;
}
