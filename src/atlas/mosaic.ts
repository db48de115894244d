import { group, minIndex } from 'd3-array';
import { addScaled, dot } from '../nn/linear-algebra';
import { rowsOf } from '../nn/network';
import { distance } from '../objects/geometry';
import { type Box, boxAround, centreOf, type Point } from '../slide/box';
import type { Atlas } from './atlas';

export const MOSAIC_CHOICES = ['nearest', 'first', 'centroid'] as const;

export interface MosaicSettings {
  across: number;
  choice: (typeof MOSAIC_CHOICES)[number];
}

export interface MosaicCell {
  column: number;
  row: number;
  /** In the map's coordinates. */
  box: Box;
  point: number;
  members: number;
}

export const placesOf = ({ coordinates }: Atlas): Point[] =>
  rowsOf(coordinates).map(([x, y]) => [x, y]);

/** One point for each cell of a grid over the map: the first, that nearest its middle, or that nearest its mean features. */
export function mosaicOf(
  atlas: Atlas,
  points: number[],
  { across, choice }: MosaicSettings,
): MosaicCell[] {
  const places = placesOf(atlas);
  const bounds = boxAround(places);
  const side = (Math.max(bounds.width, bounds.height) * 1.000001 || 1) / across;
  const cellOf = (point: number): Point => [
    Math.floor((places[point][0] - bounds.x) / side),
    Math.floor((places[point][1] - bounds.y) / side),
  ];
  const rows = rowsOf(atlas.features ?? atlas.coordinates);
  function mostTypical(members: number[]): number {
    const centre = new Float32Array(rows[0].length);
    for (const point of members) addScaled(centre, rows[point], 1 / members.length);
    return minIndex(
      members,
      (point) => dot(rows[point], rows[point]) - 2 * dot(rows[point], centre),
    );
  }
  return [...group(points, (point) => cellOf(point).join()).values()].map((members) => {
    const [column, row] = cellOf(members[0]);
    const box = {
      x: bounds.x + column * side,
      y: bounds.y + row * side,
      width: side,
      height: side,
    };
    const chosen =
      choice === 'first'
        ? 0
        : choice === 'centroid'
          ? mostTypical(members)
          : minIndex(members, (point) => distance(places[point], centreOf(box)));
    return { column, row, box, point: members[chosen], members: members.length };
  });
}
