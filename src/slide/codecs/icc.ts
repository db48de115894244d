import { instantiate, TYPE_RGBA_8 } from 'lcms-wasm';
import wasmUrl from 'lcms-wasm/dist/lcms.wasm?url';
import type { Raster } from '../raster';

const PERCEPTUAL = 0;
const COPY_ALPHA = 0x04000000;

/** Returns what converts a raster to sRGB in place. A profile that cannot be read changes nothing. */
export async function toSrgb(profile: Uint8Array): Promise<(raster: Raster) => void> {
  const lcms = await instantiate({ locateFile: () => wasmUrl });
  // The library's own wrapper copies to the stack, which a scanner's profile of megabytes overflows.
  const pointer = lcms._malloc(profile.length);
  lcms.HEAPU8.set(profile, pointer);
  const source = lcms._cmsOpenProfileFromMem(pointer, profile.length);
  lcms._free(pointer);
  const transform =
    source &&
    lcms.cmsCreateTransform(
      source,
      TYPE_RGBA_8,
      lcms.cmsCreate_sRGBProfile(),
      TYPE_RGBA_8,
      PERCEPTUAL,
      COPY_ALPHA,
    );
  return ({ data }) =>
    void (transform && data.set(lcms.cmsDoTransform(transform, data, data.length / 4)));
}
