import Flatbush from 'flatbush';
import { type Box, boxFromEdges, edgesOf, meets, type Point } from '../slide/box';
import { type Geometry, type Path, UNITS_PER_PX } from './geometry';
import { type Extras, OBJECT_TYPES, type ObjectClass, type SlideObject } from './slide-object';

export const ROLES: Path['role'][] = ['outline', 'hole', 'line', 'points'];
/** Added to the role of a path that belongs to a cell's nucleus. */
export const IN_NUCLEUS = 4;

/** A column of few distinct values. Code 0 is no value; code n is `values[n - 1]`. */
export interface Coded<Value> {
  values: Value[];
  codes: Uint16Array;
}

/** NaN where an object lacks the measurement. */
export type NumberColumn = Float32Array | Float64Array;

/**
 * Some thousands of objects in typed-array columns. A chunk is plain data and never changes, so it
 * can be cloned to a worker, stored as it is, and shared between the versions of a table.
 */
export interface Chunk {
  /** A UUID, new for every change. */
  id: string;
  count: number;
  bounds: Box;
  /** Flatbush's packed R-tree over the objects' boxes. */
  index: ArrayBuffer;
  /** Four words of a UUID per object. */
  objectIds: Uint32Array;
  types: Uint8Array;
  /** Centroids as x, y in hundredths of a pixel. */
  centres: Int32Array;
  /** Object i has paths `firstPath[i]` up to `firstPath[i + 1]`; likewise paths and vertices. */
  firstPath: Uint32Array;
  roles: Uint8Array;
  firstVertex: Uint32Array;
  /** x, y in hundredths of a pixel from the object's centroid, so that a cell's fit 16 bits. */
  vertices: Int16Array | Int32Array;
  classes: Coded<ObjectClass>;
  measurements: Map<string, NumberColumn>;
  texts: Map<string, Coded<string>>;
  extras?: Coded<Extras>;
  /** A network's description of each object, row by row, in steps of `FEATURE_UNIT`. It is not exported. */
  features?: Int8Array;
}

export const FEATURE_UNIT = 1 / 16;

export function valueAt<Value>(column: Coded<Value> | undefined, row: number): Value | undefined {
  const code = column?.codes[row];
  return code ? column.values[code - 1] : undefined;
}

export function centreAt({ centres }: Chunk, row: number): Point {
  return [centres[2 * row] / UNITS_PER_PX, centres[2 * row + 1] / UNITS_PER_PX];
}

export function geometryAt(
  chunk: Chunk,
  row: number,
  part: 'object' | 'nucleus' = 'object',
): Geometry {
  const { centres, firstPath, firstVertex, roles, vertices } = chunk;
  const geometry: Geometry = [];
  for (let path = firstPath[row]; path < firstPath[row + 1]; path++) {
    if (roles[path] >= IN_NUCLEUS !== (part === 'nucleus')) continue;
    const points: Point[] = [];
    for (let vertex = firstVertex[path]; vertex < firstVertex[path + 1]; vertex++) {
      points.push([
        (centres[2 * row] + vertices[2 * vertex]) / UNITS_PER_PX,
        (centres[2 * row + 1] + vertices[2 * vertex + 1]) / UNITS_PER_PX,
      ]);
    }
    geometry.push({ role: ROLES[roles[path] % IN_NUCLEUS], points });
  }
  return geometry;
}

export function boundsAt(
  chunk: Pick<Chunk, 'centres' | 'firstPath' | 'firstVertex' | 'vertices'>,
  row: number,
): Box {
  const { centres, firstPath, firstVertex, vertices } = chunk;
  let left = Infinity;
  let top = Infinity;
  let right = -Infinity;
  let bottom = -Infinity;
  for (
    let at = 2 * firstVertex[firstPath[row]];
    at < 2 * firstVertex[firstPath[row + 1]];
    at += 2
  ) {
    left = Math.min(left, vertices[at]);
    right = Math.max(right, vertices[at]);
    top = Math.min(top, vertices[at + 1]);
    bottom = Math.max(bottom, vertices[at + 1]);
  }
  const x = centres[2 * row];
  const y = centres[2 * row + 1];
  return boxFromEdges(
    (x + left) / UNITS_PER_PX,
    (y + top) / UNITS_PER_PX,
    (x + right) / UNITS_PER_PX,
    (y + bottom) / UNITS_PER_PX,
  );
}

const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

const high = (word: number): string => HEX[word >>> 24] + HEX[(word >>> 16) & 255];
const low = (word: number): string => HEX[(word >>> 8) & 255] + HEX[word & 255];

export function idAt({ objectIds }: Chunk, row: number): string {
  const a = objectIds[4 * row];
  const b = objectIds[4 * row + 1];
  const c = objectIds[4 * row + 2];
  const d = objectIds[4 * row + 3];
  return `${high(a)}${low(a)}-${high(b)}-${low(b)}-${high(c)}-${low(c)}${high(d)}${low(d)}`;
}

export const TENS = Array.from({ length: 11 }, (_, places) => Number(`1e${places}`));

/** How many decimals show seven digits of a single-precision number, or -1 if multiplying would not be exact. */
export function countDecimals(value: number): number {
  if (Object.is(value, 0)) return 0;
  const size = Math.abs(value);
  if (!(size >= 1e-4 && size < 1e7)) return -1;
  let places = 0;
  while (size * TENS[places] < 1e6) places++;
  return places;
}

/** As `toPrecision(7)`, which is slow. */
function roundSingle(value: number): number {
  const places = countDecimals(value);
  if (places < 0) return Number(value.toPrecision(7));
  return (Math.sign(value) * Math.round(Math.abs(value) * TENS[places])) / TENS[places];
}

/** Without the noise that widening adds to a single-precision number. */
export function numberAt(column: NumberColumn, row: number): number {
  return column instanceof Float32Array ? roundSingle(column[row]) : column[row];
}

function getFeatures({ features, count }: Chunk, row: number): Int8Array | undefined {
  const width = (features?.length ?? 0) / count;
  return features?.subarray(row * width, (row + 1) * width);
}

export function textsAt(chunk: Chunk, row: number): Record<string, string> {
  const texts: Record<string, string> = Object.create(null);
  for (const [name, column] of chunk.texts) {
    const text = valueAt(column, row);
    if (text !== undefined) texts[name] = text;
  }
  return texts;
}

export function objectAt(chunk: Chunk, row: number): SlideObject & { id: string } {
  const nucleus = geometryAt(chunk, row, 'nucleus');
  // No prototype, since the names come from users' files.
  const measurements: Record<string, number> = Object.create(null);
  for (const [name, column] of chunk.measurements) {
    if (!Number.isNaN(column[row])) measurements[name] = numberAt(column, row);
  }
  return {
    id: idAt(chunk, row),
    type: OBJECT_TYPES[chunk.types[row]],
    geometry: geometryAt(chunk, row),
    nucleus: nucleus.length > 0 ? nucleus : undefined,
    class: valueAt(chunk.classes, row),
    measurements,
    texts: textsAt(chunk, row),
    extras: valueAt(chunk.extras, row),
    features: getFeatures(chunk, row),
  };
}

const trees = new WeakMap<ArrayBuffer, Flatbush>();

/** The rows whose boxes come within a pixel of `box`, in no particular order. */
export function rowsNear(chunk: Chunk, box: Box): number[] {
  if (!meets(chunk.bounds, box)) return [];
  const tree = trees.get(chunk.index) ?? Flatbush.from(chunk.index);
  trees.set(chunk.index, tree);
  return tree.search(...edgesOf(box));
}
