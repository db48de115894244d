import type { Box } from '../slide/box';
import type { TissueMask } from './tissue-mask';

/** The tissue that a heatmap is cut to. */
export interface Ground {
  mask: TissueMask;
  slide: Pick<Box, 'width' | 'height'>;
}

/** From 0 to 1, how far each of `width` × `height` pixels over `area` is tissue. It is interpolated, so that its edge has no steps. */
export function sampleTissue(
  { mask, slide }: Ground,
  { area, width, height }: { area: Box; width: number; height: number },
): Float32Array {
  const pixel = area.width / width;
  /** The two cells around a pixel, and how near the second is. Null off the slide. */
  function locate(index: number, start: 'x' | 'y', extent: 'width' | 'height'): number[] | null {
    const at = area[start] + (index + 0.5) * pixel;
    if (at < 0 || at > slide[extent]) return null;
    const last = mask[extent] - 1;
    const cell = Math.min(Math.max(at / mask.downsample - mask[start] - 0.5, 0), last);
    return [Math.floor(cell), Math.ceil(cell), cell % 1];
  }
  const columns = Array.from({ length: width }, (_, column) => locate(column, 'x', 'width'));
  const cover = new Float32Array(width * height);
  for (let line = 0; line < height; line++) {
    const rows = locate(line, 'y', 'height');
    if (!rows) continue;
    const upper = mask.values.subarray(rows[0] * mask.width);
    const lower = mask.values.subarray(rows[1] * mask.width);
    for (let column = 0; column < width; column++) {
      const cells = columns[column];
      if (!cells) continue;
      const above = upper[cells[0]] + (upper[cells[1]] - upper[cells[0]]) * cells[2];
      const below = lower[cells[0]] + (lower[cells[1]] - lower[cells[0]]) * cells[2];
      cover[line * width + column] = above + (below - above) * rows[2];
    }
  }
  return cover;
}
