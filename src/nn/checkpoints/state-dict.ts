import type { Tensor } from '../network';
import { isSafetensors, readSafetensors } from './safetensors';
import { readTorchFile, StoredTensor } from './torch-file';

export type StateDict = Map<string, Tensor>;

const WRAPPERS = ['state_dict', 'model_state_dict', 'model', 'net'];

function tensorsOf(content: unknown, depth = 0): StateDict {
  if (!(content instanceof Map) || depth > WRAPPERS.length)
    throw new Error('it holds no dictionary of weights.');
  const wrapped = WRAPPERS.map((key) => content.get(key)).find((value) => value instanceof Map);
  if (wrapped) return tensorsOf(wrapped, depth + 1);
  return new Map(
    [...content].flatMap(([key, value]) =>
      value instanceof StoredTensor ? [[String(key), value.read()]] : [],
    ),
  );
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

/** The weights of a `.pt`, `.pth`, `.ckpt` or `.safetensors` file, by their plain names. */
export function readStateDict(bytes: Uint8Array): StateDict {
  const stored = isSafetensors(bytes) ? readSafetensors(bytes) : tensorsOf(readTorchFile(bytes));
  const weights = new Map([...stored].map(([key, tensor]) => [plainKey(key), tensor]));
  foldSpectralNorms(weights);
  return weights;
}
