import { decode } from 'fast-png';
import type { Bytes } from '../file-ref';
import { checkTileSize, createRaster, type Raster } from '../raster';
import { findWhiteAndOpaque } from './bit-depth';

/** A PNG of 16 bits, over white. Other decoders keep the high byte, which is near black from a camera of 12. */
export function decodeDeepPng(bytes: Bytes): Raster {
  const header = new DataView(bytes.buffer, bytes.byteOffset);
  checkTileSize(header.getUint32(16), header.getUint32(20));
  const { width, height, channels, data } = decode(bytes);
  const colours = channels < 3 ? 1 : 3;
  const { white, opaque } = findWhiteAndOpaque(data, channels);
  const raster = createRaster(width, height);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const cover = channels > colours ? data[pixel * channels + colours] / opaque : 1;
    for (let colour = 0; colour < 3; colour++) {
      const share = data[pixel * channels + (colour % colours)] / white;
      raster.data[4 * pixel + colour] = 255 * (cover * share + 1 - cover);
    }
  }
  return raster;
}
