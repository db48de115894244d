import Flatbush from 'flatbush';
import { boxFromEdges } from '../slide/box';
import { boundsAt, type Chunk, type Coded, IN_NUCLEUS, type NumberColumn, ROLES } from './chunk';
import { centroidOf, type Geometry, UNITS_PER_PX } from './geometry';
import { OBJECT_TYPES, type SlideObject } from './slide-object';
import { inUnits } from './validity';

/** Small enough to rebuild on an edit without a pause. */
export const CHUNK_OBJECTS = 2048;

export function isUuid(text: string): boolean {
  return /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i.test(text);
}

export function encode<Value>(column: (Value | undefined)[]): Coded<Value> {
  const values: Value[] = [];
  const known = new Map<unknown, number>();
  const codes = Uint16Array.from(column, (value) => {
    if (value === undefined) return 0;
    if (!known.has(value)) {
      const key = typeof value === 'string' ? value : JSON.stringify(value);
      const code = known.get(key) ?? values.push(value);
      known.set(key, code).set(value, code);
    }
    return known.get(value) as number;
  });
  return { values, codes };
}

/** Turns one record per row into one column per name. */
function toColumns<Value, Column extends { [row: number]: Value | undefined }>(
  records: (Record<string, Value> | undefined)[],
  createColumn: () => Column,
): Map<string, Column> {
  const columns = new Map<string, Column>();
  for (let row = 0; row < records.length; row++) {
    const record = records[row];
    for (const name in record) {
      let column = columns.get(name);
      if (!column) {
        column = createColumn();
        columns.set(name, column);
      }
      column[row] = record[name];
    }
  }
  return columns;
}

function packIds(objects: SlideObject[]): Uint32Array {
  const words = crypto.getRandomValues(new Uint32Array(4 * objects.length));
  objects.forEach(({ id }, row) => {
    if (id && isUuid(id)) {
      const hex = id.replaceAll('-', '');
      for (let i = 0; i < 4; i++)
        words[4 * row + i] = Number.parseInt(hex.slice(8 * i, 8 * i + 8), 16);
    } else {
      // The version and variant bits of a random UUID.
      words[4 * row + 1] = (words[4 * row + 1] & 0xffff0fff) | 0x4000;
      words[4 * row + 2] = (words[4 * row + 2] & 0x3fffffff) | 0x80000000;
    }
  });
  return words;
}

type Shapes = Pick<Chunk, 'centres' | 'firstPath' | 'roles' | 'firstVertex' | 'vertices'>;

/** The paths of all objects so far, and how far any vertex lies from its centre. */
interface Paths extends Record<'roles' | 'firstVertex' | 'vertices', number[]> {
  reach: number;
}

function addPaths(paths: Paths, units: Geometry, x: number, y: number, flag: number): void {
  const { roles, firstVertex, vertices } = paths;
  for (const { role, points } of units) {
    for (const point of points) {
      const across = point[0] - x;
      const down = point[1] - y;
      vertices.push(across, down);
      paths.reach = Math.max(paths.reach, Math.abs(across), Math.abs(down));
    }
    roles.push(ROLES.indexOf(role) + flag);
    firstVertex.push(vertices.length / 2);
  }
}

function packShapes(objects: SlideObject[]): Shapes {
  const centres = new Int32Array(2 * objects.length);
  const firstPath = new Uint32Array(objects.length + 1);
  const paths: Paths = { roles: [], firstVertex: [0], vertices: [], reach: 0 };
  for (let row = 0; row < objects.length; row++) {
    const { geometry, nucleus } = objects[row];
    const units = inUnits(geometry);
    const centroid = centroidOf(units);
    const [x, y] = [Math.round(centroid[0]), Math.round(centroid[1])];
    centres[2 * row] = x;
    centres[2 * row + 1] = y;
    addPaths(paths, units, x, y, 0);
    if (nucleus) addPaths(paths, inUnits(nucleus), x, y, IN_NUCLEUS);
    firstPath[row + 1] = paths.roles.length;
  }
  const { roles, firstVertex, vertices, reach } = paths;
  return {
    centres,
    firstPath,
    roles: new Uint8Array(roles),
    firstVertex: new Uint32Array(firstVertex),
    vertices: reach < 2 ** 15 ? new Int16Array(vertices) : new Int32Array(vertices),
  };
}

export function indexShapes(shapes: Shapes, count: number): Pick<Chunk, 'index' | 'bounds'> {
  const tree = new Flatbush(count, 16, Int32Array);
  const slack = 0.5 / UNITS_PER_PX;
  for (let row = 0; row < count; row++) {
    const { x, y, width, height } = boundsAt(shapes, row);
    tree.add(
      Math.floor(x),
      Math.floor(y),
      Math.ceil(x + width - slack),
      Math.ceil(y + height - slack),
    );
  }
  tree.finish();
  const bounds = boxFromEdges(tree.minX, tree.minY, tree.maxX, tree.maxY);
  return { index: tree.data as ArrayBuffer, bounds };
}

function packFeatures(objects: SlideObject[]): Int8Array | undefined {
  const width = objects[0].features?.length;
  if (!width) return undefined;
  const packed = new Int8Array(width * objects.length);
  for (const [row, { features = [] }] of objects.entries()) packed.set(features, row * width);
  return packed;
}

/** Measurements are single precision unless they come from a file, whose digits must all survive. */
export type Precision = Float32ArrayConstructor | Float64ArrayConstructor;

function buildChunk(objects: SlideObject[], Numbers: Precision): Chunk {
  const count = objects.length;
  const shapes = packShapes(objects);
  const texts = toColumns(
    objects.map((object) => object.texts),
    () => new Array<string | undefined>(count),
  );
  const extras = objects.map((object) => object.extras);
  return {
    id: crypto.randomUUID(),
    count,
    ...shapes,
    ...indexShapes(shapes, count),
    objectIds: packIds(objects),
    types: Uint8Array.from(objects, ({ type }) => OBJECT_TYPES.indexOf(type)),
    classes: encode(objects.map((object) => object.class)),
    measurements: toColumns<number, NumberColumn>(
      objects.map((object) => object.measurements),
      () => new Numbers(count).fill(Number.NaN),
    ),
    texts: new Map([...texts].map(([name, column]) => [name, encode(column)])),
    extras: extras.some(Boolean) ? encode(extras) : undefined,
    features: packFeatures(objects),
  };
}

/** Packs objects in their order. Their geometry must be valid: see `makeValid`. */
export function buildChunks(
  objects: Iterable<SlideObject>,
  Numbers: Precision = Float32Array,
): Chunk[] {
  const chunks: Chunk[] = [];
  let batch: SlideObject[] = [];
  for (const object of objects) {
    if (batch.push(object) < CHUNK_OBJECTS) continue;
    chunks.push(buildChunk(batch, Numbers));
    batch = [];
  }
  return batch.length > 0 ? [...chunks, buildChunk(batch, Numbers)] : chunks;
}
