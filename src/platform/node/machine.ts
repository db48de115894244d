import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import type { Backend, BackendChoice } from '../../nn/network';

const PROVIDER = 'coverslip provider';
const CPU_INFO = '/proc/cpuinfo';

export type Provider = 'cpu' | 'cuda';

/** Set, for all later workers too, once the native runtime has been found to work. */
export const setProvider = (provider: Provider): void => setEnvironmentData(PROVIDER, provider);
export const getProvider = (): Provider | undefined =>
  getEnvironmentData(PROVIDER) as Provider | undefined;

/** Slurm does not always bind a job to the cores, or the memory, that it grants. */
export const countCores = (): number =>
  Math.min(availableParallelism(), Number(process.env.SLURM_CPUS_PER_TASK) || Infinity);

export const countGigabytes = (): number =>
  Math.min(
    totalmem(),
    process.constrainedMemory() || Infinity,
    2 ** 20 * Number(process.env.SLURM_MEM_PER_NODE) || Infinity,
  ) /
  2 ** 30;

export const sharesMemory = (): boolean => true;

export const chooseBackend = async (choice: BackendChoice): Promise<Backend> =>
  choice !== 'wasm' && getProvider() ? 'native' : 'wasm';

export const isOnGpu = (backend: Backend): boolean =>
  backend === 'native' && getProvider() === 'cuda';

export const takesLargeWeights = (): boolean => getProvider() !== undefined;

/** Without VNNI or Arm's dot product, 8 bits are slower than Winograd's sums. Only Linux tells. */
export function sumsBytesFast(choice: BackendChoice): boolean {
  if (choice === 'wasm' || choice === 'webgpu' || getProvider() !== 'cpu') return false;
  return !existsSync(CPU_INFO) || /vnni|asimddp/.test(readFileSync(CPU_INFO, 'utf8'));
}

export const hasScreen = (): boolean => false;
