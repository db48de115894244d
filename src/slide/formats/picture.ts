import { openPicture } from '#platform/pictures';
import type { Box } from '../box';
import type { ByteSource, Bytes } from '../file-ref';
import { startsWith } from '../magic';
import { tileBox } from '../pyramid';
import { createRaster, paste, type Raster } from '../raster';
import { RGB_CHANNELS, type StoredSlide } from '../slide';

const TILE_PX = 512;
const PNG_DEPTH_AT = 24;

async function openDeepPng(bytes: Bytes): ReturnType<typeof openPicture> {
  const whole = (await import('../codecs/deep-png')).decodeDeepPng(bytes);
  function read(box: Box): Raster {
    // A copy also of the whole, since a tile's memory is handed on.
    const part = createRaster(box.width, box.height);
    paste(part, whole, -box.x, -box.y);
    return part;
  }
  return { width: whole.width, height: whole.height, read };
}

/** PNG and JPEG have no tiles, so they alone are read whole. Their dpi is never a pixel size. */
export async function open(source: ByteSource): Promise<StoredSlide> {
  const bytes = await source.read(0, source.size);
  const kind = bytes[0] === 0xff ? 'JPEG' : 'PNG';
  if (!IS_COMPLETE[kind](bytes)) throw new Error(`the ${kind} file is cut off. Copy it again.`);
  const isDeep = kind === 'PNG' && bytes[PNG_DEPTH_AT] === 16;
  const { width, height, read } = await (isDeep ? openDeepPng : openPicture)(bytes).catch(() => {
    throw new Error(`the ${kind} file is damaged, or too large to decode without tiles.`);
  });

  const level = { width, height, tileWidth: TILE_PX, tileHeight: TILE_PX, scaleX: 1, scaleY: 1 };
  return {
    width,
    height,
    mpp: null,
    magnification: null,
    levels: [level],
    channels: RGB_CHANNELS,
    associated: [],
    readTile: async (_, column, row) => read(tileBox(level, column, row)),
  };
}

function lastIndexOf(bytes: Uint8Array, pattern: number[]): number {
  return bytes.findLastIndex(
    (byte, at) => byte === pattern[0] && startsWith(bytes.subarray(at), pattern),
  );
}

// Browsers decode what there is of a file that stops early, so its end marker is looked for.
const IS_COMPLETE = {
  PNG: (bytes: Bytes): boolean => lastIndexOf(bytes, [0x49, 0x45, 0x4e, 0x44, 0xae, 0x42]) > 0,
  // An embedded thumbnail has an end marker too: the one that counts follows the last scan.
  JPEG: (bytes: Bytes): boolean =>
    lastIndexOf(bytes, [0xff, 0xd9]) > lastIndexOf(bytes, [0xff, 0xda]),
};
