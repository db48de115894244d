import { createRequire } from 'node:module';
import type { BackendChoice } from '../nn/network';
import type { NativeServerApi } from './native-server-thread';
import { startThread } from './node-thread';

/** The app's server, with the native back end at `path`. */
export interface NativeServer {
  url: string;
  path: string;
  /** `cpu` or `cuda`, once a network has been opened. */
  getProvider(): Promise<string | undefined>;
  close(): Promise<void>;
}

/** The package is optional, and may also be there without a build for this machine. */
function hasNativeRuntime(): boolean {
  try {
    return Boolean(createRequire(import.meta.url)('onnxruntime-node'));
  } catch {
    return false;
  }
}

/** Only if `backend` comes to the native one. */
export async function startNativeServer(backend: BackendChoice): Promise<NativeServer | undefined> {
  if (backend !== 'auto' && backend !== 'native') return undefined;
  if (!hasNativeRuntime()) {
    if (backend === 'auto') return undefined;
    throw new Error(
      '--backend native needs the package onnxruntime-node, which is not installed or does not load here.',
    );
  }
  const { call, end } = startThread<NativeServerApi>('native-server-thread.js');
  return {
    ...(await call((api) => api.start())),
    getProvider: () => call((api) => api.getProvider()),
    close: () => call((api) => api.close()).finally(end),
  };
}
