import loadJpegXr from 'jpegxr';
import { once } from '../once';
import { checkTileSize, type Raster } from '../raster';
import { type Decoded, interleavedToRaster, swapRedAndBlue } from './samples';

const [WIDTH_TAG, HEIGHT_TAG] = [0xbc80, 0xbc81];

/** In Node it would make itself the handler of all the program's errors. */
const library = once(() => {
  const host: NodeJS.EventEmitter | undefined = globalThis.process;
  const events = ['uncaughtException', 'unhandledRejection'];
  const before = events.flatMap((event) => host?.listeners(event) ?? []);
  const loading = loadJpegXr();
  for (const event of events)
    for (const listener of host?.listeners(event) ?? [])
      if (!before.includes(listener)) host?.off(event, listener as () => void);
  return loading;
});

/** From the container's one directory, which is laid out as a TIFF's. */
function checkSize(stream: Uint8Array): void {
  const view = new DataView(stream.buffer, stream.byteOffset, stream.length);
  const directory = view.getUint32(4, true);
  const values = new Map<number, number>();
  for (let entry = 0; entry < view.getUint16(directory, true); entry++) {
    const at = directory + 2 + 12 * entry;
    values.set(view.getUint16(at, true), view.getUint32(at + 8, true));
  }
  checkTileSize(values.get(WIDTH_TAG) ?? 0, values.get(HEIGHT_TAG) ?? 0);
}

/** Colour comes with red first. */
export async function decodeJpegXrSamples(stream: Uint8Array): Promise<Decoded> {
  checkSize(stream);
  const { width, height, bytes, pixelInfo } = (await library()).decode(stream);
  const bits = Number.parseInt(pixelInfo.bitDepth, 10);
  const perPixel = pixelInfo.bitsPerPixel / bits;
  if (pixelInfo.bgr) swapRedAndBlue(bytes, perPixel);
  return { width, height, perPixel, bits, bytes };
}

export async function decodeJpegXr(stream: Uint8Array): Promise<Raster> {
  const { width, height, perPixel, bits, bytes } = await decodeJpegXrSamples(stream);
  if (bits !== 8) throw new Error('not an 8-bit JPEG XR stream');
  return interleavedToRaster(bytes, width, height, perPixel);
}
