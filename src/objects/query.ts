import { type Box, boxAt, encloses, grow, meets, type Point } from '../slide/box';
import { boundsAt, type Chunk, centreAt, geometryAt, idAt, rowsNear } from './chunk';
import type { Filter } from './filter';
import {
  areaOf,
  boundsOf,
  distance,
  distanceToSegment,
  type Geometry,
  rectangle,
  segmentsOf,
} from './geometry';
import { covers, intersects, locate } from './predicates';
import { type IsInside, regionGrid } from './region-grid';
import { allRows, type ObjectRef, type ObjectTable, type Selection } from './table';

export type Region = Box | Geometry;

export type Place =
  /** The object meets the region, lies within it, contains it, or has its centre in it. */
  | { predicate: 'intersects' | 'within' | 'contains' | 'centre-inside'; region: Region }
  | { predicate: 'centre-within'; point: Point; distancePx: number };

export interface Query {
  place?: Place;
  minAreaPx?: number;
  filter?: Filter;
}

const regionBounds = (region: Region): Box => (Array.isArray(region) ? boundsOf(region) : region);

const regionGeometry = (region: Region): Geometry =>
  Array.isArray(region) ? region : rectangle(region);

/** Returns a function that lists the rows of a chunk at that place. */
function rowFinder(place: Place): (chunk: Chunk) => number[] {
  if (place.predicate === 'centre-within') {
    const { point, distancePx } = place;
    const reach = grow(boxAt(point), distancePx);
    return (chunk) =>
      rowsNear(chunk, reach).filter((row) => distance(centreAt(chunk, row), point) <= distancePx);
  }
  const { predicate, region } = place;
  const [box, shape] = [regionBounds(region), regionGeometry(region)];
  if (predicate === 'contains') {
    return (chunk) => rowsNear(chunk, box).filter((row) => covers(geometryAt(chunk, row), shape));
  }
  const isInside: IsInside = Array.isArray(region)
    ? regionGrid(region)
    : (other) => (encloses(box, other) ? true : meets(box, other) && undefined);
  const tests: Record<typeof predicate, (chunk: Chunk, row: number) => boolean> = {
    intersects: (chunk, row) =>
      isInside(boundsAt(chunk, row)) ?? intersects(geometryAt(chunk, row), shape),
    within: (chunk, row) => isInside(boundsAt(chunk, row)) ?? covers(shape, geometryAt(chunk, row)),
    'centre-inside': (chunk, row) =>
      isInside(boxAt(centreAt(chunk, row))) ?? locate(centreAt(chunk, row), shape) !== 'outside',
  };
  const test = tests[predicate];
  return (chunk) =>
    isInside(chunk.bounds)
      ? allRows(chunk)
      : rowsNear(chunk, box).filter((row) => test(chunk, row));
}

export function query(table: ObjectTable, { place, minAreaPx, filter }: Query = {}): Selection {
  const findRows = place ? rowFinder(place) : allRows;
  const selection = new Map<Chunk, number[]>();
  for (const chunk of table) {
    let rows = findRows(chunk);
    if (filter && rows.length > 0) rows = rows.filter(filter(chunk));
    if (minAreaPx) rows = rows.filter((row) => areaOf(geometryAt(chunk, row)) >= minAreaPx);
    if (rows.length > 0) selection.set(chunk, rows);
  }
  return selection;
}

/**
 * The object under a point: the smallest that holds it or passes within `tolerancePx`, and among
 * equals, such as overlapping patches, the one whose centre is nearest.
 */
export function pick(
  table: ObjectTable,
  point: Point,
  tolerancePx: number,
  filter?: Filter,
): ObjectRef | null {
  const reach = grow(boxAt(point), tolerancePx);
  let best: (ObjectRef & { area: number; away: number }) | null = null;
  for (const chunk of table) {
    for (const row of rowsNear(chunk, reach)) {
      if (filter && !filter(chunk)(row)) continue;
      const geometry = geometryAt(chunk, row);
      const isInside = locate(point, geometry) !== 'outside';
      const isNear = ([a, b]: [Point, Point]): boolean =>
        distanceToSegment(point, a, b) <= tolerancePx;
      if (!isInside && !segmentsOf(geometry).some(isNear)) continue;
      // A near miss ranks below a hit on an object of its own size.
      const area = Math.round(areaOf(geometry)) * (isInside ? 1 : 10);
      const away = distance(point, centreAt(chunk, row));
      if (!best || area < best.area || (area === best.area && away < best.away)) {
        best = { chunk, row, area, away };
      }
    }
  }
  return best && { chunk: best.chunk, row: best.row };
}

/** The part of a selection that passes a filter. */
export function narrow(selection: Selection, filter: Filter): Selection {
  const passing = [...selection].map(
    ([chunk, rows]) => [chunk, rows.filter(filter(chunk))] as const,
  );
  return new Map(passing.filter(([, rows]) => rows.length > 0));
}

export const selectIds = (table: ObjectTable, isWanted: (id: string) => boolean): Selection =>
  query(table, { filter: (chunk) => (row) => isWanted(idAt(chunk, row)) });
