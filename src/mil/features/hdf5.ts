/** The feature files of CLAM and Trident. */

import { File as Hdf5File, ready } from 'h5wasm';
import { toFloats } from '../../nn/checkpoints/numbers';
import { withHdf5 } from '../../objects/formats/hdf5-file';
import type { Bytes } from '../../slide/file-ref';
import type { FeatureFile } from '../bag';

const PATH = 'features.h5';

const FEATURES = ['features', 'feats'];

export const holdsFeatures = (bytes: Uint8Array): Promise<boolean> =>
  withHdf5(bytes, (arrays) => FEATURES.some((name) => arrays.has(name)) || !arrays.has('coords'));

export function readHdf5(bytes: Uint8Array): Promise<FeatureFile> {
  return withHdf5(bytes, (arrays) => {
    const features = FEATURES.map((name) => arrays.get(name)).find(Boolean);
    if (!features)
      throw new Error(
        `it has no dataset "features", only ${[...arrays.keys()].join(', ') || 'nothing'}.`,
      );
    const [coords, types] = [arrays.get('coords'), arrays.get('cell_types')];
    return {
      features: { data: features.read((halves) => toFloats(halves, 'f16')), dims: features.dims },
      positions: coords ? Float64Array.from(coords.read()) : null,
      footprintPx: coords?.footprintPx,
      encoder: features.encoder,
      types: types && Int32Array.from(types.read()),
    };
  });
}

/** In CLAM's layout, with the footprint under Trident's name for it. */
export async function writeHdf5({
  features,
  positions,
  footprintPx,
  types,
  encoder,
}: FeatureFile): Promise<Blob> {
  const { FS } = await ready;
  const file = new Hdf5File(PATH, 'w');
  const rows = file.create_dataset({
    name: 'features',
    data: features.data,
    shape: [...features.dims],
  });
  if (encoder) rows.create_attribute('encoder', encoder);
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
