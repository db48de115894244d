import { range } from 'd3-array';
import { type Positions, pointAt, spacingOf } from '../../objects/positions';
import { type Box, boxAt, grow } from '../../slide/box';
import type { FeatureFile } from '../bag';

/** For patches whose size nothing tells. Only the picture depends on it. */
const NOMINAL_PX = 256;

/** A patch's side: as the file says, or else the patches' spacing. */
export function footprintOf({ footprintPx, positions }: FeatureFile): number {
  return footprintPx ?? (positions && spacingOf(positions)) ?? NOMINAL_PX;
}

/** Patches with no coordinates are laid out in rows, in the order of the bag. */
export function patchesOf(file: FeatureFile, size = footprintOf(file)): Box[] {
  const [count] = file.features.dims;
  const across = Math.ceil(Math.sqrt(count));
  return Array.from({ length: count }, (_, row) => {
    const [x, y] = file.positions
      ? pointAt(file.positions, row)
      : [(row % across) * size, Math.floor(row / across) * size];
    return { x, y, width: size, height: size };
  });
}

/** Slices lie one step apart along a line, so that each is joined to the one before and after. */
export const chainOf = (count: number): Positions =>
  Float64Array.from(range(count).flatMap((z) => [z, 0]));

/** Patches lie where their top left corners do. */
export const cornersOfPatches = (patches: Box[]): Positions =>
  Float64Array.from(patches.flatMap(({ x, y }) => [x, y]));

const CELL_BOX_PX = 48;
/** Cells have a centre and a type, and are shown with their surroundings. */
export function boxesOf(bag: FeatureFile): Box[] {
  const { types, positions } = bag;
  return types && positions && !bag.footprintPx
    ? range(types.length).map((row) => grow(boxAt(pointAt(positions, row)), CELL_BOX_PX / 2))
    : patchesOf(bag);
}
