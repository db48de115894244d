/** What `torch.save` writes: a zip with a pickle and raw storages, or, before 1.6, pickles in a row. */

import { startsWith } from '../../slide/magic';
import { readZip } from '../../slide/zip';
import { sizeOf } from '../graph/graph';
import type { Tensor } from '../network';
import { bytesPerNumber, type NumberType, toFloats } from './numbers';
import { type PickleHooks, Unpickler } from './pickle';
import { standInFor } from './python-names';

const STORAGE_TYPES = new Map<string, NumberType>(
  Object.entries({
    Double: 'f64',
    Float: 'f32',
    Half: 'f16',
    BFloat16: 'bf16',
    Long: 'i64',
    Int: 'i32',
    Short: 'i16',
    Char: 'i8',
    Byte: 'u8',
    Bool: 'u8',
  } as const).map(([name, type]) => [`torch.${name}Storage`, type]),
);
const MAX_NUMBERS = 2 ** 29;

interface Storage {
  type: NumberType;
  bytes?: Uint8Array;
}

/** A view of a storage. It is read only if asked for: a checkpoint also holds its optimiser. */
export class StoredTensor {
  constructor(
    private readonly storage: Storage,
    private readonly offset: number,
    readonly dims: number[],
    private readonly strides: number[],
  ) {}

  read(): Tensor {
    const { storage, offset, dims, strides } = this;
    const size = bytesPerNumber(storage.type);
    const span = dims.reduce((sum, length, axis) => sum + (length - 1) * strides[axis], 1);
    const bytes = storage.bytes?.subarray(offset * size, (offset + span) * size);
    if (sizeOf(dims) === 0) return { data: new Float32Array(), dims };
    if (bytes?.length !== span * size || !(sizeOf(dims) <= MAX_NUMBERS))
      throw new Error('a tensor is cut off or damaged.');
    const stored = toFloats(bytes, storage.type);
    if (
      dims.every((length, axis) => length === 1 || strides[axis] === sizeOf(dims.slice(axis + 1)))
    )
      return { data: stored, dims };
    const data = new Float32Array(sizeOf(dims)).map((_, index) => {
      let at = 0;
      for (
        let axis = dims.length - 1, rest = index;
        axis >= 0;
        rest = Math.floor(rest / dims[axis--])
      )
        at += (rest % dims[axis]) * strides[axis];
      return stored[at];
    });
    return { data, dims };
  }
}

const REBUILDERS = new Map<string, unknown>([
  ['collections.OrderedDict', () => new Map()],
  [
    'torch._utils._rebuild_tensor_v2',
    (...[storage, offset, dims, strides]: ConstructorParameters<typeof StoredTensor>) =>
      new StoredTensor(storage, offset, dims, strides),
  ],
  ['torch._utils._rebuild_parameter', (tensor: unknown) => tensor],
]);

const resolve = (name: string): unknown =>
  STORAGE_TYPES.get(name) ?? REBUILDERS.get(name) ?? standInFor(name);

const LEGACY_MAGIC = [0x8a, 0x0a, 0x6c, 0xfc, 0x9c, 0x46];
const isZip = (bytes: Uint8Array): boolean => startsWith(bytes, 'PK\x03\x04');

/** Any pickle counts, so that one that is no checkpoint is refused for what it is. */
export function isTorchFile(head: Uint8Array): boolean {
  if (isZip(head)) return new TextDecoder().decode(head.subarray(30, 300)).includes('/data.pkl');
  return head[0] === 0x80 && head[1] >= 2 && head[1] <= 5;
}

/** From the file, or the entries of its zip. Dictionaries come back as maps, and tensors as `StoredTensor`. */
export function readTorchFile(file: Uint8Array | Record<string, Uint8Array>): unknown {
  const storages = new Map<string, Storage>();
  const hooks: PickleHooks = {
    resolve,
    persistentLoad(id) {
      const [, type, key] = id as [string, NumberType, string];
      if (!storages.has(key)) storages.set(key, { type });
      return storages.get(key);
    },
  };
  if (!(file instanceof Uint8Array)) return readZipped(file, hooks, storages);
  // PyTorch compresses nothing.
  return isZip(file)
    ? readZipped(readZip(file, 1), hooks, storages)
    : readLegacy(file, hooks, storages);
}

function readZipped(
  entries: Record<string, Uint8Array>,
  hooks: PickleHooks,
  storages: Map<string, Storage>,
): unknown {
  const pickle = Object.keys(entries).find((name) => name.endsWith('/data.pkl')) ?? '';
  const content = new Unpickler(entries[pickle] ?? new Uint8Array(), hooks).load();
  for (const [key, storage] of storages)
    storage.bytes = entries[pickle.replace(/\.pkl$/, `/${key}`)];
  return content;
}

function readLegacy(
  bytes: Uint8Array,
  hooks: PickleHooks,
  storages: Map<string, Storage>,
): unknown {
  const pickles = new Unpickler(bytes, hooks);
  pickles.load();
  const header = bytes.subarray(0, pickles.position);
  if (!header.some((_, at) => startsWith(header.subarray(at), LEGACY_MAGIC)))
    throw new Error('this pickle was not written by torch.save.');
  const [_version, _system, content, keys] = [
    pickles.load(),
    pickles.load(),
    pickles.load(),
    pickles.load(),
  ];
  for (const key of keys as string[]) {
    const storage = storages.get(key);
    if (!storage) throw new Error('its pickle is damaged.');
    storage.bytes = pickles.take(pickles.unsigned(8) * bytesPerNumber(storage.type));
  }
  return content;
}
