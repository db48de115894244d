/** A mask in a form that is small enough to keep with a result. */

import type { TissueMask } from './tissue-mask';

export interface PackedMask extends Omit<TissueMask, 'values' | 'damaged'> {
  /** Row by row, the lengths of the stretches of glass and of tissue in turn. */
  stretches: number[];
}

export function packMask({ x, y, width, height, downsample, values }: TissueMask): PackedMask {
  const stretches = [0];
  for (const value of values) {
    const isOnTissue = stretches.length % 2 === 0;
    if (isOnTissue !== value > 0) stretches.push(0);
    stretches[stretches.length - 1]++;
  }
  return { x, y, width, height, downsample, stretches };
}

const unpacked = new WeakMap<PackedMask, TissueMask>();

export function unpackMask(packed: PackedMask): TissueMask {
  const known = unpacked.get(packed);
  if (known) return known;
  const { stretches, ...place } = packed;
  const mask = { ...place, values: new Uint8Array(place.width * place.height) };
  let start = 0;
  for (const [index, length] of stretches.entries()) {
    mask.values.fill(index % 2, start, start + length);
    start += length;
  }
  unpacked.set(packed, mask);
  return mask;
}
