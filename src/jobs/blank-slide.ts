import { createRaster } from '../slide/raster';
import type { FeatureSummary } from './inspect';
import type { SlideClient } from './slide-client';

/** Stands in for the slide of a feature file, so that its heatmap has somewhere to lie. */
export function blankSlide({
  file,
  fingerprint,
  extent: { width, height },
}: FeatureSummary): SlideClient {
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
      mpp: null,
      magnification: null,
      levels: [],
      channels: [],
      associated: [],
    },
    readRegion: blank,
    readLevelRegion: (_, box) => blank(box),
    close: () => {},
  };
}
