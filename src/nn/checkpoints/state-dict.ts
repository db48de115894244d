import type { ByteSource } from '../../slide/file-ref';
import { startsWith } from '../../slide/magic';
import { readStoredZip } from '../../slide/stored-zip';
import type { Tensor } from '../network';
import { PythonObject } from './pickle';
import { refuseCode } from './python-names';
import { isSafetensors, readSafetensors, streamSafetensors } from './safetensors';
import { listSettings, type StoredSettings } from './stored-settings';
import { readTorchFile, StoredTensor } from './torch-file';

export type StateDict = Map<string, Tensor>;

const WRAPPERS = ['state_dict', 'model_state_dict', 'model', 'net'];

const NOT_THE_MODEL = /optim|schedul|^ema|_ema$/i;

const listTensors = (content: Map<unknown, unknown>): [string, StoredTensor][] =>
  [...content].flatMap(([key, value]) =>
    value instanceof StoredTensor ? [[String(key), value]] : [],
  );

const holdsWeights = (value: unknown): value is Map<unknown, unknown> =>
  value instanceof Map && listTensors(value).some(([key]) => /(weight|bias)$/.test(key));

/** A model that was saved in parts, a dictionary for each, has each part's name before its keys. */
function findTensors(content: unknown, depth = 0): [string, StoredTensor][] {
  if (!(content instanceof Map) || depth > WRAPPERS.length) return [];
  if (content instanceof PythonObject && content.has('_modules'))
    throw refuseCode(content.className);
  for (const key of WRAPPERS) {
    const wrapped = findTensors(content.get(key), depth + 1);
    if (wrapped.length > 0) return wrapped;
  }
  const parts = [...content].flatMap(([name, part]) =>
    holdsWeights(part) && !NOT_THE_MODEL.test(String(name))
      ? listTensors(part).map(([key, tensor]): [string, StoredTensor] => [`${name}.${key}`, tensor])
      : [],
  );
  return parts.length > 0 ? parts : listTensors(content);
}

function readTensors(content: unknown): StateDict {
  const tensors = findTensors(content);
  if (tensors.length === 0) throw new Error('it holds no dictionary of weights.');
  return new Map(tensors.map(([key, tensor]) => [key, tensor.read()]));
}

/** Less what DataParallel, `torch.compile` and Lightning put around a model's own names. */
function plainKey(key: string): string {
  const parts = key.split('.').filter((part) => part !== 'module' && part !== '_orig_mod');
  return parts.join('.').replace(/^(model\.)+/, '');
}

/** PyTorch's two ways to store a spectral norm: the suffixes of the weight and of its two vectors. */
const SPECTRAL_NORMS = [
  [
    'parametrizations.weight.original',
    'parametrizations.weight.0._u',
    'parametrizations.weight.0._v',
  ],
  ['weight_orig', 'weight_u', 'weight_v'],
];

function foldSpectralNorms(weights: StateDict): void {
  for (const suffixes of SPECTRAL_NORMS) {
    for (const key of [...weights.keys()].filter((name) => name.endsWith(`.${suffixes[0]}`))) {
      const layer = key.slice(0, -suffixes[0].length);
      const [weight, u, v] = suffixes.map((suffix) => weights.get(layer + suffix));
      if (!weight || !u || !v) continue;
      const columns = v.data.length;
      const norm = weight.data.reduce(
        (sum, value, at) => sum + u.data[Math.floor(at / columns)] * value * v.data[at % columns],
        0,
      );
      for (const suffix of suffixes) weights.delete(layer + suffix);
      weights.set(`${layer}weight`, {
        data: weight.data.map((value) => value / norm),
        dims: weight.dims,
      });
    }
  }
}

function withPlainKeys(stored: StateDict): StateDict {
  const weights = new Map([...stored].map(([key, tensor]) => [plainKey(key), tensor]));
  foldSpectralNorms(weights);
  return weights;
}

/** A `.pt`, `.pth`, `.ckpt` or `.safetensors` file: its weights by their plain names, and its settings. */
export function readCheckpoint(bytes: Uint8Array): {
  weights: StateDict;
  settings: StoredSettings;
} {
  const content = isSafetensors(bytes) ? undefined : readTorchFile(bytes);
  const stored = isSafetensors(bytes) ? readSafetensors(bytes) : readTensors(content);
  return { weights: withPlainKeys(stored), settings: listSettings(content) };
}

export const readStateDict = (bytes: Uint8Array): StateDict => readCheckpoint(bytes).weights;

/** For a file that may be longer than an array can be. */
export async function readLargeStateDict(source: ByteSource): Promise<StateDict> {
  const head = await source.read(0, 16);
  if (isSafetensors(head)) return withPlainKeys(await streamSafetensors(source));
  if (!startsWith(head, 'PK')) return readStateDict(await source.read(0, source.size));
  return withPlainKeys(readTensors(readTorchFile(await readStoredZip(source))));
}
