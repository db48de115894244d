import { isNumberType } from '../../nn/checkpoints/numbers';
import { isTorchFile, readTorchFile, StoredTensor } from '../../nn/checkpoints/torch-file';
import { sizeOf } from '../../nn/graph/graph';
import type { Tensor } from '../../nn/network';
import { type FileRef, readBytes, startsWith } from '../../slide/byte-source';
import { blaming } from '../../slide/file-error';
import type { Bag } from '../head';

/** Features that another tool has extracted. Positions are the patches' top left corners at level 0. */
export interface FeatureFile extends Bag {
  /** A patch's side in level-0 pixels, if the file says. */
  footprintPx?: number;
}

const isHdf5 = (head: Uint8Array): boolean => startsWith(head, [0x89, 0x48, 0x44, 0x46]);
const isNpy = (head: Uint8Array): boolean => startsWith(head, [0x93, 0x4e, 0x55, 0x4d]);

/** A PyTorch file holds features if it is one bare tensor, which shows in its first few bytes. */
export function isFeatureFile(head: Uint8Array): boolean {
  const text = new TextDecoder('latin1').decode(head.subarray(0, 1024));
  const isTensor = isTorchFile(head) && /\u20ac.ctorch\._utils\n_rebuild_tensor/s.test(text);
  return isHdf5(head) || isNpy(head) || isTensor;
}

function readNpy(bytes: Uint8Array): Tensor {
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const end = bytes[6] === 1 ? 10 + view.getUint16(8, true) : 12 + view.getUint32(8, true);
  const header = new TextDecoder().decode(bytes.subarray(10, end));
  const [, kind, size] = /'descr': '[<|]([fiu])(\d)'/.exec(header) ?? [];
  const type = `${kind}${8 * Number(size)}`;
  if (!isNumberType(type)) throw new Error('it does not hold plain little-endian numbers.');
  const dims = (/'shape': \(([^)]*)/.exec(header)?.[1].match(/\d+/g) ?? []).map(Number);
  const strides = header.includes("'fortran_order': True")
    ? dims.map((_, axis) => sizeOf(dims.slice(0, axis)))
    : dims.map((_, axis) => sizeOf(dims.slice(axis + 1)));
  return new StoredTensor({ type, bytes: bytes.subarray(end) }, 0, dims, strides).read();
}

async function readAnyFormat(bytes: Uint8Array): Promise<FeatureFile> {
  if (isHdf5(bytes)) return (await import('./hdf5')).readHdf5(bytes);
  if (isNpy(bytes)) return { features: readNpy(bytes), positions: null };
  const content = readTorchFile(bytes);
  if (!(content instanceof StoredTensor))
    throw new Error('it does not hold one tensor of features.');
  return { features: content.read(), positions: null };
}

export function readFeatureFile(file: FileRef): Promise<FeatureFile> {
  return blaming(file.name, async () => {
    const read = await readAnyFormat(await readBytes(file));
    const { data, dims: stored } = read.features;
    // Some tools keep a batch axis of one.
    const dims = stored.length === 3 && stored[0] === 1 ? stored.slice(1) : stored;
    if (dims.length !== 2)
      throw new Error(
        `its features have the shape (${stored.join(', ')}), and not a row for each patch.`,
      );
    if (data.length === 0) throw new Error('it holds no patches.');
    const places = (read.positions?.length ?? 2 * dims[0]) / 2;
    if (places !== dims[0])
      throw new Error(`it has ${dims[0]} rows of features but ${places} coordinates.`);
    const broken = data.findIndex((value) => !Number.isFinite(value));
    if (broken >= 0)
      throw new Error(
        `its features hold NaN or infinity, first in row ${Math.floor(broken / dims[1])}.`,
      );
    return { ...read, features: { data, dims } };
  });
}
