/** Slideflow's two masks, as it defines them. */

import type { Raster } from '../slide/raster';
import { forNeighbours } from './components';
import { gaussianBlur, type Mask, maskWhere, planeOf } from './filters';
import { histogramOf, medianFilter, otsuThreshold, saturationOf } from './otsu';

export function otsuMask(overview: Raster): Mask {
  const { values } = medianFilter(saturationOf(overview, 1), 3);
  const threshold = otsuThreshold(histogramOf(values));
  return maskWhere(overview, (at) => values[at] > threshold);
}

/** Keeps what has fine detail, and so drops glass, ink and blur. */
export function sharpMask(overview: Raster, sigma: number, threshold: number): Mask {
  const grey = planeOf(
    overview,
    (red, green, blue) => (0.2125 * red + 0.7154 * green + 0.0721 * blue) / 255,
  );
  const edges = grey.values.map((value, at) => {
    let laplacian = 0;
    forNeighbours(grey, at, (next) => {
      laplacian += value - grey.values[next];
    });
    return Math.abs(laplacian);
  });
  const { values } = gaussianBlur({ ...grey, values: edges }, sigma);
  return maskWhere(overview, (at) => values[at] > threshold);
}
