import { type Box, scaleBox } from './box';
import { downsampleOf, type RegionRequest, requireMpp, type Scale } from './region';
import type { SlideInfo } from './slide';

export const UNITS_OF_REGION = ['px', 'µm', 'mm', 'fraction'] as const;

export type RegionUnit = (typeof UNITS_OF_REGION)[number];

/** Level-0 pixels in one unit, across and down. */
export function pixelsPer(unit: RegionUnit, slide: SlideInfo): [number, number] {
  if (unit === 'fraction') return [slide.width, slide.height];
  const px = unit === 'px' ? 1 : (unit === 'mm' ? 1000 : 1) / requireMpp(slide);
  return [px, px];
}

export const regionInPixels = (region: Box, unit: RegionUnit, slide: SlideInfo): Box =>
  scaleBox(region, ...pixelsPer(unit, slide));

export interface TileGrid {
  /** In level-0 pixels. */
  area: Box;
  scale: Scale;
  /** Both in pixels at `scale`. */
  sizePx: number;
  overlapPx: number;
}

/** Requests for the tiles that cover an area, row by row. The last of a row or column is cut to the area. */
export function* tilesOf(
  slide: SlideInfo,
  { area, scale, sizePx, overlapPx }: TileGrid,
): Generator<RegionRequest> {
  if (!(overlapPx < sizePx)) throw new Error('The overlap must be less than the tile.');
  const downsample = downsampleOf(slide, scale);
  const [width, height] = [area.width, area.height].map((side) =>
    Math.max(Math.round(side / downsample), 1),
  );
  const step = sizePx - overlapPx;
  for (let y = 0; y === 0 || y + overlapPx < height; y += step) {
    for (let x = 0; x === 0 || x + overlapPx < width; x += step)
      yield {
        x: area.x + x * downsample,
        y: area.y + y * downsample,
        width: Math.min(sizePx, width - x),
        height: Math.min(sizePx, height - y),
        scale: { downsample },
      };
  }
}
