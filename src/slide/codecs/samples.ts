import type { Raster } from '../raster';

export type Alpha = 'none' | 'straight' | 'premultiplied';

/** Grey or RGB bytes to a raster. With alpha, the sample after the colour is laid over white. */
export function interleavedToRaster(
  samples: Uint8Array,
  width: number,
  height: number,
  perPixel: number,
  alpha: Alpha = 'none',
): Raster {
  if (samples.length < width * height * perPixel) throw new Error('too few samples');
  const data = new Uint8ClampedArray(width * height * 4);
  const step = perPixel < 3 ? 0 : 1;
  for (let from = 0, to = 0; to < data.length; from += perPixel, to += 4) {
    const opacity = alpha === 'none' ? 255 : samples[from + 2 * step + 1];
    const gain = alpha === 'straight' ? opacity / 255 : 1;
    data[to] = samples[from] * gain + 255 - opacity;
    data[to + 1] = samples[from + step] * gain + 255 - opacity;
    data[to + 2] = samples[from + 2 * step] * gain + 255 - opacity;
    data[to + 3] = 255;
  }
  return { width, height, data };
}

/** In place, with JPEG's full-range coefficients. */
export function ycbcrToRgb(raster: Raster): Raster {
  const { data } = raster;
  for (let at = 0; at < data.length; at += 4) {
    const luma = data[at];
    const blue = data[at + 1] - 128;
    const red = data[at + 2] - 128;
    data[at] = luma + 1.402 * red;
    data[at + 1] = luma - 0.344136 * blue - 0.714136 * red;
    data[at + 2] = luma + 1.772 * blue;
  }
  return raster;
}
