/** The feature files of CLAM, Trident and STAMP. */

import { File as Hdf5File, ready } from 'h5wasm';
import { toFloats } from '../../nn/checkpoints/numbers';
import { type Hdf5Array, withHdf5 } from '../../objects/formats/hdf5-file';
import type { Bytes } from '../../slide/file-ref';
import type { FeatureFile } from '../bag';
import type { Places } from './places';

const PATH = 'features.h5';

const FEATURES = ['features', 'feats'];

export const holdsFeatures = (bytes: Uint8Array): Promise<boolean> =>
  withHdf5(bytes, (arrays) => FEATURES.some((name) => arrays.has(name)) || !arrays.has('coords'));

function readPlaces(
  arrays: Map<string, Hdf5Array>,
  attribute: (name: string) => string | undefined,
): Places {
  const coords = arrays.get('coords');
  const unit = attribute('unit') ?? (attribute('tile_size_um') ? 'um' : 'px');
  const isInUm = /^([uµμ]m|micro)/i.test(unit);
  if (!isInUm && !/^(px|pixel)/i.test(unit))
    throw new Error(`its coordinates are in “${unit}”, which is neither µm nor pixels.`);
  // STAMP's `tile_size_px` is what its encoder takes, and not the footprint.
  const footprintUm = attribute('tile_size_um') ?? (isInUm ? attribute('tile_size') : undefined);
  return {
    positions: coords ? Float64Array.from(coords.read()) : null,
    footprintPx: coords?.footprintPx,
    footprintUm: Number(footprintUm) || undefined,
    isInUm: (coords && isInUm) || undefined,
  };
}

export const readHdf5Places = (bytes: Uint8Array): Promise<Places> => withHdf5(bytes, readPlaces);

export function readHdf5(bytes: Uint8Array): Promise<FeatureFile & Places> {
  return withHdf5(bytes, (arrays, attribute) => {
    const features = FEATURES.map((name) => arrays.get(name)).find(Boolean);
    if (!features)
      throw new Error(
        `it has no dataset "features", only ${[...arrays.keys()].join(', ') || 'nothing'}.`,
      );
    const types = arrays.get('cell_types');
    return {
      features: { data: features.read((halves) => toFloats(halves, 'f16')), dims: features.dims },
      ...readPlaces(arrays, attribute),
      encoder: features.encoder ?? attribute('extractor') ?? attribute('encoder'),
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
