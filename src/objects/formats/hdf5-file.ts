/** What CLAM's and Trident's files of coordinates, attention and features share. */

import { Dataset, File as Hdf5File, ready } from 'h5wasm';

const FLOAT = 1;

export interface Hdf5Array {
  dims: number[];
  /** `fromHalves` reads half precision, which h5wasm has no numbers for. */
  read(fromHalves?: (bytes: Uint8Array) => Float32Array): Float32Array;
  /** A patch's side in level-0 pixels, if its attributes tell. */
  footprintPx?: number;
  /** The name of what made these features, as Trident notes it. */
  encoder?: string;
}

/** Trident gives the footprint itself, and CLAM a size at some level. A missing one may be "None". */
function footprintOf({ attrs }: Dataset): number | undefined {
  const number = (name: string): number => Number(String(attrs[name]?.value).split(',')[0]);
  const downsample = number('downsample') || (number('patch_level') === 0 ? 1 : Number.NaN);
  return number('patch_size_level0') || Math.round(number('patch_size') * downsample) || undefined;
}

function arrayOf(library: Awaited<typeof ready>, dataset: Dataset): Hdf5Array {
  const { file_id, path, metadata } = dataset;
  return {
    dims: dataset.shape ?? [],
    footprintPx: footprintOf(dataset),
    encoder: dataset.attrs.encoder && String(dataset.attrs.encoder.value),
    read(fromHalves) {
      if (metadata.type !== FLOAT || metadata.size !== 2 || !fromHalves) {
        const values = dataset.value;
        return values instanceof Float32Array
          ? values
          : Float32Array.from(values as Iterable<number>, Number);
      }
      const length = 2 * metadata.total_size;
      const pointer = library._malloc(length);
      try {
        library.get_dataset_data(file_id, path, null, null, null, BigInt(pointer));
        return fromHalves(library.HEAPU8.subarray(pointer, pointer + length));
      } finally {
        library._free(pointer);
      }
    },
  };
}

/** The arrays and attributes at the top of a file, by name. They can be read only inside `use`. */
export async function withHdf5<Result>(
  bytes: Uint8Array,
  use: (arrays: Map<string, Hdf5Array>, attribute: (name: string) => string | undefined) => Result,
): Promise<Result> {
  const library = await ready;
  const path = 'read.h5';
  library.FS.writeFile(path, bytes, { canOwn: true } as object);
  const file = new Hdf5File(path, 'r');
  try {
    if (file.file_id < 0n) throw new Error('the HDF5 file is cut off or damaged. Copy it again.');
    const entries = file.keys().map((name) => [name, file.get(name)] as const);
    return use(
      new Map(
        entries.flatMap(([name, entry]) =>
          entry instanceof Dataset ? [[name, arrayOf(library, entry)]] : [],
        ),
      ),
      (name) => file.attrs[name] && String(file.attrs[name].value),
    );
  } finally {
    if (file.file_id >= 0n) file.close();
    library.FS.unlink(path);
  }
}
