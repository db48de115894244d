/** The two native packages. Each is loaded by the main thread first, so that it outlives any worker. */

import { createRequire } from 'node:module';
import type * as Runtime from 'onnxruntime-web';
import type Sharp from 'sharp';

const load = createRequire(import.meta.url);

/** Without a build for this machine, it turns to its own WebAssembly. */
export function loadSharp(): typeof Sharp {
  const sharp: typeof Sharp = load('sharp');
  // The work is shared out by tiles, and no tile is decoded twice.
  sharp.concurrency(1);
  sharp.cache(false);
  return sharp;
}

export const isSharpNative = (): boolean => !('emscripten' in loadSharp().versions);

/** The package is optional, and may also be there without a build for this machine. */
export function loadNativeRuntime(): typeof Runtime | undefined {
  try {
    return load('onnxruntime-node');
  } catch {
    return undefined;
  }
}
