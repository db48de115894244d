import { createRaster } from '../slide/raster';
import { framesOf } from '../slide/slide';
import type { FeatureSummary } from './inspect';
import type { SlideClient } from './slide-client';

/** Stands in for the slide of a feature file, so that its heatmap has somewhere to lie. */
export function blankSlide({
  file,
  fingerprint,
  extent,
  isStack,
  isInUm,
  count,
  footprintPx,
}: FeatureSummary): SlideClient {
  const { width, height } = isStack ? { width: footprintPx, height: footprintPx } : extent;
  const blank = async (size: { width: number; height: number }) =>
    createRaster(size.width, size.height);
  return {
    file,
    fingerprint,
    info: {
      name: file.name,
      format: 'features',
      width,
      height,
      mpp: isInUm ? 1 : null,
      magnification: null,
      levels: [],
      channels: [],
      associated: [],
      frames: isStack ? framesOf(count) : undefined,
    },
    readRegion: blank,
    readLevelRegion: (_, box) => blank(box),
    close: () => {},
  };
}
