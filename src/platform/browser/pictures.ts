import { type Box, boxOfSize } from '../../slide/box';
import type { Bytes } from '../../slide/file-ref';
import { memoryCanvas, type Raster, toCanvas } from '../../slide/raster';
import { takeBuffer } from '../../slide/spare-memory';

function decodeBitmap(parts: Bytes[]): Promise<ImageBitmap> {
  return createImageBitmap(new Blob(parts), { colorSpaceConversion: 'none' });
}

let scratch: OffscreenCanvasRenderingContext2D | undefined;

/** Copies a part of a bitmap out, over white. */
function readBitmap(bitmap: ImageBitmap, { x, y, width, height }: Box): Raster {
  if (!scratch || scratch.canvas.width < width || scratch.canvas.height < height) {
    scratch = memoryCanvas(width, height);
    scratch.fillStyle = 'white';
  }
  scratch.fillRect(0, 0, width, height);
  scratch.drawImage(bitmap, -x, -y);
  return { width, height, data: scratch.getImageData(0, 0, width, height).data };
}

export async function decodePicture(parts: Bytes[]): Promise<Raster> {
  const bitmap = await decodeBitmap(parts);
  try {
    return readBitmap(bitmap, boxOfSize(bitmap));
  } finally {
    bitmap.close();
  }
}

/** WebCodecs needs neither a Blob nor a canvas, which makes it four times faster. */
export async function decodeJpeg(parts: Bytes[]): Promise<Raster> {
  if (typeof ImageDecoder === 'undefined') return decodePicture(parts);
  let end = (): void => {};
  const data = new ReadableStream<Bytes>({
    start(controller) {
      for (const part of parts) controller.enqueue(part);
      end = () => controller.close();
    },
  });
  const decoder = new ImageDecoder({ data, type: 'image/jpeg', colorSpaceConversion: 'none' });
  // Given all the data at once, Chromium hands back YCbCr planes and converts them more coarsely
  // than libjpeg does, by more than 1 in 255. So the stream ends only once its header is read.
  decoder.tracks.ready.then(end, () => {});
  const { image } = await decoder.decode().finally(() => decoder.close());
  try {
    const { displayWidth: width, displayHeight: height } = image;
    const pixels = new Uint8ClampedArray(takeBuffer(4 * width * height));
    await image.copyTo(pixels, { format: 'RGBA' });
    return { width, height, data: pixels };
  } finally {
    image.close();
  }
}

export async function openPicture(
  file: Bytes,
): Promise<{ width: number; height: number; read(box: Box): Raster }> {
  const bitmap = await decodeBitmap([file]);
  return { width: bitmap.width, height: bitmap.height, read: (box) => readBitmap(bitmap, box) };
}

export const encodePicture = (raster: Raster, type: 'image/png' | 'image/jpeg'): Promise<Blob> =>
  toCanvas(raster).convertToBlob({ type, quality: 0.92 });
