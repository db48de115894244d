import type { Box } from '../../slide/box';
import { interleavedToRaster, swapRedAndBlue } from '../../slide/codecs/samples';
import { type Bytes, joinBytes } from '../../slide/file-ref';
import { startsWith } from '../../slide/magic';
import { once } from '../../slide/once';
import { checkTileSize, createRaster, paste, type Raster } from '../../slide/raster';
import { withoutInterruption } from './interruption';
import { loadSharp } from './packages';

const sharp = once(() => withoutInterruption(async () => loadSharp()));

/** libvips has no reader of BMP, in which old scanners store tiles: 24 or 32 bits, uncompressed. */
function decodeBmp(file: Bytes): Raster {
  const view = new DataView(file.buffer, file.byteOffset, file.length);
  const width = view.getInt32(18, true);
  const signedHeight = view.getInt32(22, true);
  const height = Math.abs(signedHeight);
  const perPixel = view.getUint16(28, true) / 8;
  checkTileSize(width, height);
  if (perPixel < 3) throw new Error('a BMP with a palette cannot be read');
  const rowBytes = width * perPixel;
  const samples = new Uint8Array(height * rowBytes);
  for (let row = 0; row < height; row++) {
    const start = view.getUint32(10, true) + row * 4 * Math.ceil(rowBytes / 4);
    if (start + rowBytes > file.length) throw new Error('the BMP stops early');
    samples.set(
      file.subarray(start, start + rowBytes),
      (signedHeight < 0 ? row : height - 1 - row) * rowBytes,
    );
  }
  swapRedAndBlue(samples, perPixel);
  return interleavedToRaster(samples, width, height, perPixel);
}

export async function decodePicture(parts: Bytes[]): Promise<Raster> {
  const file = joinBytes(parts);
  if (startsWith(file, 'BM')) return decodeBmp(file);
  const picture = (await sharp())(file, {
    autoOrient: true,
    ignoreIcc: true,
    failOn: 'error',
    limitInputPixels: 2 ** 29,
  });
  const { data, info } = await withoutInterruption(() =>
    picture.raw().toBuffer({ resolveWithObject: true }),
  );
  const alpha = info.channels % 2 === 0 ? 'straight' : 'none';
  return interleavedToRaster(data, info.width, info.height, info.channels, alpha);
}

export const decodeJpeg = decodePicture;

export async function openPicture(
  file: Bytes,
): Promise<{ width: number; height: number; read(box: Box): Raster }> {
  const whole = await decodePicture([file]);
  function read({ x, y, width, height }: Box): Raster {
    const part = createRaster(width, height);
    paste(part, whole, -x, -y);
    return part;
  }
  return { width: whole.width, height: whole.height, read };
}

export async function encodePicture(
  { data, width, height }: Raster,
  type: 'image/png' | 'image/jpeg',
): Promise<Blob> {
  const picture = (await sharp())(data, {
    raw: { width, height, channels: 4 },
    limitInputPixels: false,
  });
  const encoded = type === 'image/png' ? picture.png() : picture.jpeg({ quality: 92 });
  return new Blob([(await withoutInterruption(() => encoded.toBuffer())) as Bytes], { type });
}
