/** Finds out, once, what the networks of this process will run on. */

import { existsSync } from 'node:fs';
import { Graph } from '../nn/graph/graph';
import type { BackendChoice } from '../nn/network';
import { getProvider, setProvider } from '../platform/node/machine';
import { isSharpNative, loadNativeRuntime } from '../platform/node/packages';
import { messageOf } from '../slide/file-error';
import { once } from '../slide/once';

const GPU_DEVICES = ['/dev/nvidiactl', '/dev/dxg'];
const NO_RUNTIME = 'the package onnxruntime-node is not installed or does not load here';

/** A scheduler names the cards that it grants, or none. */
function hasNvidia(): boolean {
  const granted = process.env.CUDA_VISIBLE_DEVICES;
  return granted === undefined ? GPU_DEVICES.some(existsSync) : !/^(-1|NoDevFiles|)$/.test(granted);
}

/** Resolves to why not. */
async function tryCuda(
  runtime: NonNullable<ReturnType<typeof loadNativeRuntime>>,
): Promise<string | undefined> {
  const graph = new Graph();
  const probe = graph.toOnnx({ y: graph.input('x', [1]).add(1) });
  return runtime.InferenceSession.create(probe, {
    executionProviders: ['cuda'],
    logSeverityLevel: 4,
  }).then(
    (session) => session.release().then(() => undefined),
    (error) => messageOf(error).trim().split('\n')[0],
  );
}

const startNative = once(async (): Promise<string[]> => {
  const runtime = loadNativeRuntime();
  if (!runtime) return [`Running on WebAssembly, which is slower: ${NO_RUNTIME}.`];
  const cause = hasNvidia() ? await tryCuda(runtime) : undefined;
  setProvider(hasNvidia() && !cause ? 'cuda' : 'cpu');
  return cause
    ? [
        `The GPU is not used (${cause}). The manual's “Back ends” says how to install CUDA's libraries.`,
      ]
    : [];
});

/** Resolves to warnings. */
export async function prepareBackend(choice: BackendChoice = 'auto'): Promise<string[]> {
  if (choice === 'webgpu') return [];
  const ofPictures = isSharpNative()
    ? []
    : ['Decoding pictures on WebAssembly, which is slower: sharp has no build for this machine.'];
  if (choice === 'wasm') return ofPictures;
  const warnings = await startNative();
  if (choice === 'native' && !getProvider())
    throw new Error(`--backend native cannot run: ${NO_RUNTIME}.`);
  return [...warnings, ...ofPictures];
}
