import { spacingOf } from '../../objects/positions';
import type { FeatureFile } from '../bag';

type Placed = Pick<FeatureFile, 'positions' | 'footprintPx' | 'isInUm'>;

/** Where patches lie, in a file's own terms. */
export interface Places extends Placed {
  footprintUm?: number;
  areCentres?: boolean;
}

/** Top left corners in pixels. With no pixel size, micrometres stay what they are, and say so. */
export function placeInPixels(places: Places, mpp: number | null): Placed {
  const { isInUm, footprintUm, areCentres } = places;
  const scale = isInUm && mpp ? mpp : 1;
  const positions = places.positions?.map((at) => at / scale) ?? null;
  const unitUm = mpp ?? (isInUm ? 1 : undefined);
  const footprintPx = footprintUm && unitUm ? footprintUm / unitUm : places.footprintPx;
  const shift = positions && areCentres ? (footprintPx ?? spacingOf(positions) ?? 0) / 2 : 0;
  return {
    positions: positions?.map((at) => at - shift) ?? null,
    footprintPx,
    isInUm: (isInUm && !mpp) || undefined,
  };
}

export const IN_MICROMETRES =
  'Its coordinates are in micrometres, and with no pixel size the patches are placed in micrometres too.';
