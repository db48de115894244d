import { boundsAt, type Chunk, rowsNear } from '../../objects/chunk';
import { UNITS_PER_PX } from '../../objects/geometry';
import { allRows } from '../../objects/table';
import { type Box, encloses, grow, type Point } from '../../slide/box';
import type { DrawnLayer } from './paint';
import { PixelCanvas, RASTER_TILE_PX } from './pixel-canvas';
import { rasteriseHeatmap } from './rasterise-heatmap';
import { forSegments } from './segments';

export const POINT_RADIUS_PX = 3;
/** An object that spans fewer pixels than this has no outline to speak of, and is drawn as a dot. */
const MIN_OUTLINE_PX = 7;

/** Draws a chunk at a time, and pauses in between, so that the page can keep its frames short. */
export type Rasteriser = Generator<void, PixelCanvas>;

const rowsIn = (chunk: Chunk, area: Box): number[] =>
  encloses(area, chunk.bounds) ? allRows(chunk) : rowsNear(chunk, area);

const reaches = new WeakMap<Chunk['vertices'], number>();

/** The farthest that any vertex of a chunk lies from its object's centre, in level-0 pixels. */
function reachOf({ vertices }: Chunk): number {
  let reach = reaches.get(vertices);
  if (reach === undefined) {
    reach = 0;
    for (let at = 0; at < vertices.length; at++) reach = Math.max(reach, Math.abs(vertices[at]));
    reaches.set(vertices, reach);
  }
  return reach / UNITS_PER_PX;
}

function* rasteriseOutlines(
  layer: DrawnLayer,
  chunks: Chunk[],
  area: Box,
  pixelRatio: number,
): Rasteriser {
  const canvas = new PixelCanvas(RASTER_TILE_PX);
  const scale = RASTER_TILE_PX / area.width;
  const origin: Point = [area.x, area.y];
  const [lineWidth, pointRadius] = [layer.lineWidthPx * pixelRatio, POINT_RADIUS_PX * pixelRatio];
  let color = 0;
  const stroke = (x0: number, y0: number, x1: number, y1: number): void =>
    x0 === x1 && y0 === y1
      ? canvas.disc(x0, y0, pointRadius, color)
      : canvas.line(x0, y0, x1, y1, lineWidth, color);

  for (const chunk of chunks) {
    const colors = layer.paint.colorsOf(chunk);
    const reach = reachOf(chunk) * scale;
    for (const row of rowsIn(chunk, grow(area, pointRadius / scale))) {
      color = colors[row];
      if (color === 0) continue;
      const x = (chunk.centres[2 * row] / UNITS_PER_PX - area.x) * scale;
      const y = (chunk.centres[2 * row + 1] / UNITS_PER_PX - area.y) * scale;
      // Far out, looking at a million objects' vertices would be most of the work.
      if (reach > 0 && reach < 0.8) {
        canvas.blend(Math.floor(x), Math.floor(y), color, Math.min(0.3 + reach, 1));
        continue;
      }
      const { width, height } = boundsAt(chunk, row);
      const isDot =
        chunk.roles[chunk.firstPath[row]] === 0 &&
        Math.max(width, height) * scale < MIN_OUTLINE_PX * pixelRatio;
      if (isDot) canvas.disc(x, y, Math.max((Math.sqrt(width * height) * scale) / 2, 0.6), color);
      else forSegments(chunk, row, origin, scale, stroke);
    }
    yield;
  }
  return canvas;
}

export function rasterise(
  layer: DrawnLayer,
  chunks: Chunk[],
  area: Box,
  pixelRatio: number,
): Rasteriser {
  return (layer.isHeatmap ? rasteriseHeatmap : rasteriseOutlines)(layer, chunks, area, pixelRatio);
}
