/** A picture of the slide and its layers, for a paper or a report. */

import { yieldToPage } from '../analyses/scheduling';
import { type Box, boxOfSize, cellsCovering, centreOf, grow, meets } from '../slide/box';
import { createRaster, memoryCanvas, toCanvas } from '../slide/raster';
import type { Display } from '../tissue/display';
import type { SlideClient } from '../workers/slide-client';
import { type Camera, viewBounds } from './camera';
import { FONT, INK } from './caption';
import { type Label, placeLabels, traceArrowheads } from './labels';
import type { DrawnLayer } from './overlay/paint';
import { RASTER_TILE_PX } from './overlay/pixel-canvas';
import { rasterise } from './overlay/rasterise';

export interface FigureRequest {
  /** Its size is the picture's. */
  camera: Camera;
  layers: DrawnLayer[];
  labels: Label[];
  withSlide: boolean;
  /** Unless given, as the slide is shown. */
  display?: Display;
  /** Lines and letters are this many times as large as on a screen. */
  scale: number;
}

async function drawLayer(
  context: OffscreenCanvasRenderingContext2D,
  layer: DrawnLayer,
  area: Box,
  downsample: number,
  scale: number,
): Promise<void> {
  for (const [column, row] of cellsCovering(boxOfSize(context.canvas), RASTER_TILE_PX)) {
    const side = RASTER_TILE_PX * downsample;
    const part = { x: area.x + column * side, y: area.y + row * side, width: side, height: side };
    const work = rasterise(
      layer,
      layer.table.filter(({ bounds }) => meets(bounds, grow(part, side))),
      part,
      scale,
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

function drawLabels(
  context: OffscreenCanvasRenderingContext2D,
  { camera, labels, scale }: FigureRequest,
): void {
  const heightPx = 17 * scale;
  Object.assign(context, {
    font: `600 ${13 * scale}px ${FONT}`,
    fillStyle: 'white',
    strokeStyle: INK,
    lineJoin: 'round',
    lineWidth: 1.5 * scale,
  });
  const heads = new Path2D(traceArrowheads(camera, labels, 16 * scale));
  context.fill(heads);
  context.stroke(heads);
  const placed = placeLabels(camera, labels, {
    heightPx,
    measure: (text) => context.measureText(text).width + 4 * scale,
  });
  for (const { leader } of placed) if (leader) context.stroke(new Path2D(`M${leader.join('L')}`));
  context.lineWidth = 3.5 * scale;
  for (const { text, box } of placed)
    for (const draw of ['strokeText', 'fillText'] as const)
      context[draw](text, box.x + 2 * scale, box.y + heightPx - 4 * scale);
}

/** The slide is drawn upright around the view, and then turned. */
export async function drawView(
  slide: SlideClient,
  request: FigureRequest,
): Promise<OffscreenCanvas> {
  const { camera, layers, withSlide, display, scale } = request;
  const area = viewBounds(camera);
  const downsample = 1 / camera.zoom;
  const [width, height] = [area.width, area.height].map((side) =>
    Math.max(Math.round(side / downsample), 1),
  );
  const ground = withSlide
    ? await slide.readRegion({ ...area, width, height, scale: { downsample }, display })
    : createRaster(width, height);
  const upright = memoryCanvas(width, height);
  upright.drawImage(toCanvas(ground), 0, 0);
  for (const layer of layers) {
    upright.globalAlpha = withSlide ? layer.opacity : 1;
    await drawLayer(upright, layer, area, downsample, scale);
  }
  const context = memoryCanvas(camera.width, camera.height);
  context.translate(camera.width / 2, camera.height / 2);
  context.rotate((camera.rotationDeg * Math.PI) / 180);
  context.drawImage(upright.canvas, -width / 2, -height / 2);
  context.resetTransform();
  drawLabels(context, request);
  return context.canvas;
}

/** The upright view of a box, with that many pixels along its longer side. */
export function frameBox(box: Box, longestSidePx: number): Camera {
  const zoom = longestSidePx / Math.max(box.width, box.height);
  const [width, height] = [box.width, box.height].map((side) =>
    Math.max(Math.round(side * zoom), 1),
  );
  return { centre: centreOf(box), zoom, rotationDeg: 0, width, height };
}
