/**
 * All that the core needs of its host. `#platform/PART` is that file of `browser/` on the page,
 * and of `node/` in a command or a program: `imports` in package.json chooses.
 */

import type { Endpoint } from 'comlink';
import type * as Runtime from 'onnxruntime-web';
import type { FeatureFile } from '../mil/bag';
import type { Encoded } from '../mil/encode';
import type { Backend, BackendChoice } from '../nn/network';
import type { NativeSource } from '../nn/session';
import type { Box } from '../slide/box';
import type { ByteSource, Bytes, RemoteFile } from '../slide/file-ref';
import type { Raster } from '../slide/raster';
import type { BagKey } from '../storage/cohort-store';

interface Platform {
  files: {
    openAddress(file: RemoteFile): Promise<ByteSource>;
    readAddress(file: RemoteFile): Promise<Blob>;

    /** Undefined if it is not there. `beside` is a file that is. */
    readIfThere(
      file: RemoteFile,
      beside: RemoteFile,
      signal?: AbortSignal,
    ): Promise<Bytes | undefined>;
  };
  /** Over white, upright, and with no colour profile: models need the stored values. */
  pictures: {
    decodePicture(parts: Bytes[]): Promise<Raster>;
    decodeJpeg(parts: Bytes[]): Promise<Raster>;
    openPicture(file: Bytes): Promise<{ width: number; height: number; read(box: Box): Raster }>;
    encodePicture(raster: Raster, type: 'image/png' | 'image/jpeg'): Promise<Blob>;
  };
  workers: {
    /** `url` comes from an import with `?worker&url`. */
    startWorker(url: string): Endpoint & Pick<Worker, 'terminate'>;
    /** In a worker: answers the calls of whoever started it. */
    answerCalls(api: object): void;
  };
  machine: {
    countCores(): number;
    countGigabytes(): number;
    /** Whether WebAssembly may use threads. */
    sharesMemory(): boolean;
    chooseBackend(choice: BackendChoice): Promise<Backend>;
    isOnGpu(backend: Backend): boolean;
    takesLargeWeights(): boolean;
    /** Whether a network of nuclei runs faster in 8 bits. */
    sumsBytesFast(choice: BackendChoice): boolean;
    /** Whether someone may be watching a result come in. */
    hasScreen(): boolean;
  };
  runtime: {
    importRuntime(backend: Backend): Promise<typeof Runtime>;
    /** Of the GPU. */
    hasHalfPrecision(): Promise<boolean>;
    openNative(
      source: NativeSource,
      threads: number,
    ): Promise<[typeof Runtime, Runtime.InferenceSession]>;
  };
  cache: {
    cachedFeatures(
      fingerprint: string,
      recipe: unknown,
      encode: () => Promise<Encoded>,
    ): Promise<Encoded>;
    hasBag(key: BagKey): Promise<boolean>;
    getBag(key: BagKey): Promise<FeatureFile | undefined>;
    putBag(key: BagKey, bag: FeatureFile): Promise<void>;
  };
}

type Fitting<Given extends Platform> = Given;

export type BrowserPlatform = Fitting<{
  files: typeof import('./browser/files');
  pictures: typeof import('./browser/pictures');
  workers: typeof import('./browser/workers');
  machine: typeof import('./browser/machine');
  runtime: typeof import('./browser/runtime');
  cache: typeof import('./browser/cache');
}>;

export type NodePlatform = Fitting<{
  files: typeof import('./node/files');
  pictures: typeof import('./node/pictures');
  workers: typeof import('./node/workers');
  machine: typeof import('./node/machine');
  runtime: typeof import('./node/runtime');
  cache: typeof import('./node/cache');
}>;
