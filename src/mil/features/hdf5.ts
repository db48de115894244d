/** The feature files of CLAM and Trident. */

import { Dataset, File as Hdf5File, ready } from 'h5wasm';
import { toFloats } from '../../nn/checkpoints/numbers';
import type { Bytes } from '../../slide/byte-source';
import type { FeatureFile } from './feature-file';

const PATH = 'features.h5';

/** Trident gives the footprint itself, and CLAM a size at some level. A missing one may be "None". */
function footprintOf({ attrs }: Dataset): number | undefined {
  const number = (name: string): number => Number(String(attrs[name]?.value).split(',')[0]);
  return (
    number('patch_size_level0') ||
    Math.round(number('patch_size') * number('downsample')) ||
    undefined
  );
}

type Library = Awaited<typeof ready>;
const FLOAT = 1;

/** h5wasm has no half precision of its own, so those bytes are taken as they are. */
function readHalves(library: Library, { file_id, path, metadata }: Dataset): Float32Array {
  const length = 2 * metadata.total_size;
  const pointer = library._malloc(length);
  try {
    library.get_dataset_data(file_id, path, null, null, null, BigInt(pointer));
    return toFloats(library.HEAPU8.subarray(pointer, pointer + length), 'f16');
  } finally {
    library._free(pointer);
  }
}

function floatsOf(library: Library, dataset: Dataset): Float32Array {
  if (dataset.metadata.type === FLOAT && dataset.metadata.size === 2)
    return readHalves(library, dataset);
  const values = dataset.value;
  return values instanceof Float32Array
    ? values
    : Float32Array.from(values as Iterable<number>, Number);
}

export async function readHdf5(bytes: Uint8Array): Promise<FeatureFile> {
  const library = await ready;
  const { FS } = library;
  FS.writeFile(PATH, bytes, { canOwn: true } as object);
  const file = new Hdf5File(PATH, 'r');
  try {
    if (file.file_id < 0n) throw new Error('the HDF5 file is cut off or damaged. Copy it again.');
    const names = file.keys();
    const [features, coords, types] = [['features', 'feats'], ['coords'], ['cell_types']].map(
      (wanted) => {
        const name = wanted.find((key) => names.includes(key));
        return name ? file.get(name) : null;
      },
    );
    if (!(features instanceof Dataset))
      throw new Error(`it has no dataset "features", only ${names.join(', ') || 'nothing'}.`);
    const hasCoords = coords instanceof Dataset;
    return {
      features: { data: floatsOf(library, features), dims: features.shape ?? [] },
      positions: hasCoords ? Float64Array.from(floatsOf(library, coords)) : null,
      footprintPx: hasCoords ? footprintOf(coords) : undefined,
      types: types instanceof Dataset ? Int32Array.from(floatsOf(library, types)) : undefined,
    };
  } finally {
    if (file.file_id >= 0n) file.close();
    FS.unlink(PATH);
  }
}

/** In CLAM's layout, with the footprint under Trident's name for it. */
export async function writeHdf5({
  features,
  positions,
  footprintPx,
  types,
}: FeatureFile): Promise<Blob> {
  const { FS } = await ready;
  const file = new Hdf5File(PATH, 'w');
  file.create_dataset({ name: 'features', data: features.data, shape: [...features.dims] });
  if (types) file.create_dataset({ name: 'cell_types', data: types });
  if (positions) {
    const data = BigInt64Array.from(positions, (at) => BigInt(Math.round(at)));
    const coords = file.create_dataset({ name: 'coords', data, shape: [features.dims[0], 2] });
    if (footprintPx) coords.create_attribute('patch_size_level0', footprintPx, null, '<d');
  }
  file.close();
  const bytes = FS.readFile(PATH) as Bytes;
  FS.unlink(PATH);
  return new Blob([bytes]);
}
