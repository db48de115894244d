import type { Backend, BackendChoice } from '../../nn/network';

export const countCores = (): number => navigator.hardwareConcurrency;

export const countGigabytes = (): number =>
  (navigator as { deviceMemory?: number }).deviceMemory ?? 4;

export const sharesMemory = (): boolean => globalThis.crossOriginIsolated;

export const isOnGpu = (backend: Backend): boolean => backend === 'webgpu';

export const takesLargeWeights = (): boolean => false;

export const sumsBytesFast = (_choice: BackendChoice): boolean => false;

export const gpuAdapter = async (): Promise<GPUAdapter | null | undefined> =>
  navigator.gpu?.requestAdapter({ powerPreference: 'high-performance' }).catch(() => null);

/** The runtime's WebGPU build is reported to take ever more memory in Safari's engine. */
const isWebKit = (): boolean =>
  /AppleWebKit/.test(navigator.userAgent) && !/Chrome\//.test(navigator.userAgent);

/** A software adapter is over a hundred times slower than WebAssembly, so `auto` passes it over. */
export async function chooseBackend(choice: BackendChoice): Promise<Backend> {
  if (choice === 'wasm' || choice === 'native') return 'wasm';
  const adapter = await gpuAdapter();
  if (choice === 'auto')
    return adapter && !adapter.info.isFallbackAdapter && !isWebKit() ? 'webgpu' : 'wasm';
  if (!adapter) throw new Error('WebGPU was asked for, but this browser has no WebGPU adapter.');
  return 'webgpu';
}

export const hasScreen = (): boolean => true;
