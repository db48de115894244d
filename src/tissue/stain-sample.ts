import { shuffler } from 'd3-array';
import { randomLcg } from 'd3-random';
import { createRaster, paste, type Raster } from '../slide/raster';
import { readRegion } from '../slide/region';
import type { Slide } from '../slide/slide';
import { gridTiler, type Terrain } from './tiler';

const SIDE_PX = 48;
const MPP = 1;

/** Up to `count` small patches from all over the tissue, one under another. Null if there is no room for one. */
export async function readStainSample(
  terrain: Terrain & { slide: Slide },
  { count, minTissueShare }: { count: number; minTissueShare: number },
): Promise<Raster | null> {
  const { slide } = terrain;
  const scale = { downsample: Math.max(MPP / (slide.mpp ?? MPP), 1) };
  const all = gridTiler({ sizePx: SIDE_PX, scale, overlap: 0, minTissueShare })(terrain);
  if (all.length === 0) return null;
  const chosen = shuffler(randomLcg(0.5))(all).slice(0, count);
  const sample = createRaster(SIDE_PX, SIDE_PX * chosen.length);
  const reads = chosen.map(({ x, y }) =>
    readRegion(slide, { x, y, width: SIDE_PX, height: SIDE_PX, scale }),
  );
  for (const [at, patch] of (await Promise.all(reads)).entries())
    paste(sample, patch, 0, at * SIDE_PX);
  return sample;
}
