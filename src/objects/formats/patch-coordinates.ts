/** CLAM's and Trident's `.h5` files of patches, with attention or without. */

import { boxAt } from '../../slide/box';
import { bytesOf } from '../../slide/http';
import { rectangle } from '../geometry';
import { pointAt, spacingOf } from '../positions';
import type { SlideObject } from '../slide-object';
import { withHdf5 } from './hdf5-file';
import type { ReadContext } from './overlay-format';

/** For a lone patch whose size nothing tells. */
const NOMINAL_PX = 256;

export async function* read(
  file: Blob,
  { patchSizePx, warn }: ReadContext,
): AsyncGenerator<SlideObject[]> {
  yield withHdf5(await bytesOf(file), (arrays) => {
    const coords = arrays.get('coords');
    if (!coords)
      throw new Error(
        `it has no dataset "coords", only ${[...arrays.keys()].join(', ') || 'nothing'}.`,
      );
    const positions = Float64Array.from(coords.dims[0] > 0 ? coords.read() : []);
    const scores = (arrays.get('attention_scores') ?? arrays.get('attention'))?.read();
    const count = positions.length / 2;
    const branches = (scores?.length ?? 0) / count;
    if (count > 0 && !Number.isInteger(branches))
      throw new Error(`it has ${scores?.length} scores for ${count} patches.`);
    const known = patchSizePx ?? coords.footprintPx;
    const side = known ?? spacingOf(positions) ?? NOMINAL_PX;
    if (!known && count > 0)
      warn(
        `it does not give the patches' size, so their spacing of ${side} px is taken for it.`,
        'patch-size-guessed',
      );
    const names = Array.from({ length: branches || 0 }, (_, branch) =>
      branch === 0 ? 'attention_raw' : `attention: branch ${branch + 1}`,
    );
    return Array.from(
      { length: count },
      (_, row): SlideObject => ({
        type: 'tile',
        geometry: rectangle({ ...boxAt(pointAt(positions, row)), width: side, height: side }),
        measurements: Object.fromEntries(
          names.map((name, branch) => [
            name,
            Number(scores?.[row * branches + branch].toPrecision(7)),
          ]),
        ),
      }),
    );
  });
}
