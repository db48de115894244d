import type * as Runtime from 'onnxruntime-web';
import webGpuGlue from 'onnxruntime-web/ort-wasm-simd-threaded.asyncify.mjs?url';
import webGpuBinary from 'onnxruntime-web/ort-wasm-simd-threaded.asyncify.wasm?url';
import wasmGlue from 'onnxruntime-web/ort-wasm-simd-threaded.mjs?url';
import wasmBinary from 'onnxruntime-web/ort-wasm-simd-threaded.wasm?url';
import type { Backend } from '../../nn/network';
import type { NativeSource } from '../../nn/session';
import { gpuAdapter } from './machine';

/** The WebGPU build is twice the download, and runs on the CPU too. */
export async function importRuntime(backend: Backend): Promise<typeof Runtime> {
  const isGpu = backend === 'webgpu';
  const runtime = await (isGpu ? import('onnxruntime-web/webgpu') : import('onnxruntime-web/wasm'));
  runtime.env.wasm.wasmPaths = isGpu
    ? { mjs: webGpuGlue, wasm: webGpuBinary }
    : { mjs: wasmGlue, wasm: wasmBinary };
  return runtime;
}

export const hasHalfPrecision = async (): Promise<boolean> =>
  Boolean((await gpuAdapter())?.features.has('shader-f16'));

export function openNative(
  _source: NativeSource,
  _threads: number,
): Promise<[typeof Runtime, Runtime.InferenceSession]> {
  throw new Error('A browser has no native back end.');
}
