import { type Box, boxOfSize } from '../box';
import { memoryCanvas, type Raster } from '../raster';

/** Decodes with the browser's own codecs. No colour profile is applied: models need stored values. */
export function decodeBitmap(parts: BlobPart[]): Promise<ImageBitmap> {
  return createImageBitmap(new Blob(parts), { colorSpaceConversion: 'none' });
}

let scratch: OffscreenCanvasRenderingContext2D | undefined;

/** Copies a part of a bitmap out, over white. */
export function readBitmap(bitmap: ImageBitmap, { x, y, width, height }: Box): Raster {
  if (!scratch || scratch.canvas.width < width || scratch.canvas.height < height) {
    scratch = memoryCanvas(width, height);
    scratch.fillStyle = 'white';
  }
  scratch.fillRect(0, 0, width, height);
  scratch.drawImage(bitmap, -x, -y);
  return { width, height, data: scratch.getImageData(0, 0, width, height).data };
}

export async function decodePicture(parts: BlobPart[]): Promise<Raster> {
  const bitmap = await decodeBitmap(parts);
  try {
    return readBitmap(bitmap, boxOfSize(bitmap));
  } finally {
    bitmap.close();
  }
}
