/** Where the overlapping tiles of a BIF's level 0 lie on the slide. */

import { max, range, sum } from 'd3-array';
import type { Box, Point } from '../box';
import { parseNumber } from '../numbers';
import type { Level } from '../slide';
import { childrenNamed, findAll, type XmlElement } from '../xml';

/** A tile of level 0: its place on the slide, and its column and row in the file. */
export interface PlacedTile extends Box {
  cell: Point;
}

/** A scanned area, in the file's columns and rows. */
interface Area {
  element: XmlElement;
  joints: XmlElement[];
  columns: number;
  rows: number;
  firstColumn: number;
  firstRow: number;
}

function readNumber({ name, attributes }: XmlElement, attribute: string): number {
  const value = parseNumber(attributes[attribute]);
  if (!Number.isFinite(value)) throw new Error(`its XML gives no ${attribute} for ${name}.`);
  return value;
}

function readAreas(xml: XmlElement, { width, height, tileWidth, tileHeight }: Level): Area[] {
  const origins = findAll(xml, 'aoiorigin')[0]?.children ?? [];
  const isStored = (first: number, count: number, limit: number): boolean =>
    Number.isInteger(first) && first >= 0 && count > 0 && first + count <= Math.ceil(limit);
  return findAll(xml, 'imageinfo').flatMap((element, index) => {
    if (readNumber(element, 'aoiscanned') === 0) return [];
    const columns = readNumber(element, 'numcols');
    const rows = readNumber(element, 'numrows');
    const firstColumn = readNumber(origins[index], 'originx') / tileWidth;
    const firstRow = readNumber(origins[index], 'originy') / tileHeight;
    if (
      !isStored(firstColumn, columns, width / tileWidth) ||
      !isStored(firstRow, rows, height / tileHeight)
    )
      throw new Error('its XML names tiles that it does not hold.');
    return {
      element,
      joints: childrenNamed(element, 'tilejointinfo'),
      columns,
      rows,
      firstColumn,
      firstRow,
    };
  });
}

/** Weighted by the scanner's confidence in each joint. */
function findMeanOverlap(areas: Area[], directions: string[], attribute: string): number {
  const joints = areas
    .flatMap((area) => area.joints)
    .filter(({ attributes }) => directions.includes(attributes.direction ?? ''));
  const weigh = (joint: XmlElement): number => readNumber(joint, 'confidence');
  return (
    sum(joints, (joint) => weigh(joint) * readNumber(joint, attribute)) / (sum(joints, weigh) || 1)
  );
}

/** The iScan scanners' rule, as OpenSlide has it, whose coordinates QuPath uses. */
export function placeByMeanOverlap(xml: XmlElement, level: Level): PlacedTile[] {
  const { tileWidth, tileHeight } = level;
  const areas = readAreas(xml, level);
  const stepX = tileWidth - findMeanOverlap(areas, ['RIGHT', 'LEFT'], 'overlapx');
  const stepY = tileHeight - findMeanOverlap(areas, ['UP', 'DOWN'], 'overlapy');
  // An area's position is that of its bottom, counted upwards.
  const tops = areas.map(
    ({ element, rows }) =>
      Math.trunc(readNumber(element, 'pos-y')) + Math.trunc((rows - 1) * stepY + tileHeight),
  );
  const highest = max(tops) ?? 0;
  const tiles = areas.flatMap(({ element, columns, rows, firstColumn, firstRow }, index) =>
    range(rows).flatMap((row) =>
      range(columns).map((column) => ({
        x: Math.trunc(readNumber(element, 'pos-x')) + column * stepX,
        y: highest - tops[index] + row * stepY,
        width: tileWidth,
        height: tileHeight,
        cell: [firstColumn + column, firstRow + row] as const,
      })),
    ),
  );
  return tiles.sort((a, b) => a.cell[1] - b.cell[1] || a.cell[0] - b.cell[0]);
}

/** How far each tile of an area, row by row, reaches over the one to its left and the one above. */
function readOverlaps({ joints, columns, rows }: Area): {
  left: Float64Array;
  above: Float64Array;
} {
  // Tiles are numbered from 1, from the bottom left, to and fro.
  const findIndex = (tile: number): number => {
    const [upwards, along] = [Math.floor((tile - 1) / columns), (tile - 1) % columns];
    return (rows - 1 - upwards) * columns + (upwards % 2 ? columns - 1 - along : along);
  };
  const [left, above] = [new Float64Array(columns * rows), new Float64Array(columns * rows)];
  for (const joint of joints) {
    if (joint.attributes.flagjoined === '0' || readNumber(joint, 'confidence') === 0) continue;
    const ends = [findIndex(readNumber(joint, 'tile1')), findIndex(readNumber(joint, 'tile2'))];
    const later = Math.max(...ends);
    if (later - Math.min(...ends) === columns) above[later] = readNumber(joint, 'overlapy');
    else left[later] = readNumber(joint, 'overlapx');
  }
  return { left, above };
}

/** The rule of the DP 200 and 600, from Roche's white paper: an area stays at its origin, and each joint has its own overlap. */
export function placeByJoints(xml: XmlElement, level: Level): PlacedTile[] {
  const { tileWidth: width, tileHeight: height } = level;
  return readAreas(xml, level).flatMap((area) => {
    const { columns, rows, firstColumn, firstRow } = area;
    const { left, above } = readOverlaps(area);
    const tiles: PlacedTile[] = [];
    for (let at = 0; at < columns * rows; at++) {
      const [column, row] = [at % columns, Math.floor(at / columns)];
      const x = column === 0 ? firstColumn * width : tiles[at - 1].x + width - left[at];
      const y = row === 0 ? firstRow * height : tiles[at - columns].y + height - above[at];
      tiles.push({ x, y, width, height, cell: [firstColumn + column, firstRow + row] });
    }
    return tiles;
  });
}
