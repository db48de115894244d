/** A picture of the slide and its layers, for a paper or a report. */

import { yieldToPage } from '../analyses/scheduling';
import type { ObjectClass } from '../objects/slide-object';
import { type Box, boxOfSize, cellsCovering, grow, meets } from '../slide/box';
import { createRaster, memoryCanvas, toCanvas } from '../slide/raster';
import type { SlideClient } from '../workers/slide-client';
import { toHex } from './color-maps';
import type { DrawnLayer } from './overlay/paint';
import { RASTER_TILE_PX } from './overlay/pixel-canvas';
import { rasterise } from './overlay/rasterise';

export interface FigureRequest {
  /** In level-0 pixels. */
  area: Box;
  longestSidePx: number;
  layers: DrawnLayer[];
  withSlide: boolean;
}

export interface Caption {
  /** The bar's length in level-0 pixels, and that in words. */
  bar: { lengthPx: number; text: string };
  legend?: { title: string; low: string; high: string; colorAt(share: number): string };
  classes: ObjectClass[];
  note: string;
}

/** A figure is looked at smaller than its pixels, like a dense screen. */
const LINE_SCALE = 1.6;
const FOOTER_PX = 132;
const MARGIN_PX = 28;
const LEGEND_PX = 420;
const LEAST_WIDTH_PX = { plain: 700, withClasses: 1100 };

async function drawLayer(
  context: OffscreenCanvasRenderingContext2D,
  layer: DrawnLayer,
  area: Box,
  downsample: number,
): Promise<void> {
  for (const [column, row] of cellsCovering(boxOfSize(context.canvas), RASTER_TILE_PX)) {
    const side = RASTER_TILE_PX * downsample;
    const part = { x: area.x + column * side, y: area.y + row * side, width: side, height: side };
    const work = rasterise(
      layer,
      layer.table.filter(({ bounds }) => meets(bounds, grow(part, side))),
      part,
      LINE_SCALE,
    );
    let step = work.next();
    for (; !step.done; step = work.next()) await yieldToPage();
    const { data } = step.value;
    // A canvas takes colours that are not premultiplied.
    for (let at = 0; at < data.length; at++)
      if (at % 4 < 3) data[at] *= 255 / (data[at | 3] || 255);
    context.drawImage(
      toCanvas({ data, width: RASTER_TILE_PX, height: RASTER_TILE_PX }),
      column * RASTER_TILE_PX,
      row * RASTER_TILE_PX,
    );
  }
}

export async function drawArea(
  slide: SlideClient,
  { area, longestSidePx, layers, withSlide }: FigureRequest,
): Promise<OffscreenCanvas> {
  const downsample = Math.max(area.width, area.height) / longestSidePx;
  const [width, height] = [area.width, area.height].map((side) =>
    Math.max(Math.round(side / downsample), 1),
  );
  const ground = withSlide
    ? await slide.readRegion({ ...area, width, height, scale: { downsample } })
    : createRaster(width, height);
  const context = memoryCanvas(width, height);
  context.drawImage(toCanvas(ground), 0, 0);
  for (const layer of layers) {
    context.globalAlpha = withSlide ? layer.opacity : 1;
    await drawLayer(context, layer, area, downsample);
  }
  return context.canvas;
}

/** The picture, with a legend and a scale bar under it. */
export function withCaption(
  picture: OffscreenCanvas,
  area: Box,
  { bar, legend, classes, note }: Caption,
): Promise<Blob> {
  const leastWidth = LEAST_WIDTH_PX[classes.length > 0 ? 'withClasses' : 'plain'];
  const context = memoryCanvas(Math.max(picture.width, leastWidth), picture.height + FOOTER_PX);
  const { width, height } = context.canvas;
  const fill = (color: string, ...box: [number, number, number, number]): void => {
    context.fillStyle = color;
    context.fillRect(...box);
  };
  const write = (text: string, x: number, y: number, align: CanvasTextAlign, size = 20): void => {
    Object.assign(context, {
      fillStyle: '#1b2026',
      textAlign: align,
      font: `${size}px "Inter Variable", sans-serif`,
    });
    context.fillText(text, x, y, width - 2 * MARGIN_PX);
  };
  fill('white', 0, 0, width, height);
  context.drawImage(picture, Math.round((width - picture.width) / 2), 0);

  const top = picture.height + MARGIN_PX;
  const barPx = (bar.lengthPx * picture.width) / area.width;
  fill('#1b2026', width - MARGIN_PX - barPx, top + 6, barPx, 8);
  write(bar.text, width - MARGIN_PX - barPx / 2, top + 44, 'center');
  if (legend) {
    for (let x = 0; x < LEGEND_PX; x++)
      fill(legend.colorAt(x / (LEGEND_PX - 1)), MARGIN_PX + x, top, 1, 20);
    write(legend.low, MARGIN_PX, top + 44, 'left');
    write(legend.title, MARGIN_PX + LEGEND_PX / 2, top + 44, 'center');
    write(legend.high, MARGIN_PX + LEGEND_PX, top + 44, 'right');
  }
  let x = MARGIN_PX + (legend ? LEGEND_PX + 2 * MARGIN_PX : 0);
  for (const { name, color } of classes) {
    fill(toHex(color), x, top + 2, 16, 16);
    write(name, x + 22, top + 17, 'left');
    x += context.measureText(name).width + 44;
  }
  write(note, MARGIN_PX, height - 20, 'left', 16);
  return context.canvas.convertToBlob();
}
