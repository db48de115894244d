import type { Rgb } from '../slide/raster';
import type { Frame } from '../slide/slide';
import { type Chunk, valueAt } from './chunk';
import { encode } from './chunk-builder';
import { withColumns } from './edit';
import type { ObjectClass } from './slide-object';
import { allRows, countObjects, type ObjectTable } from './table';

/** A number for every object of a table, in its order, by name. */
export type Columns = Record<string, Float32Array>;

/** Calls `change` with each chunk and the place of its first row in the table. */
export function mapChunks(
  table: ObjectTable,
  change: (chunk: Chunk, first: number) => Chunk,
): ObjectTable {
  let end = 0;
  return table.map((chunk) => {
    end += chunk.count;
    return change(chunk, end - chunk.count);
  });
}

/** NaN where an object lacks the measurement. */
export function columnOf(table: ObjectTable, name: string): Float32Array {
  const column = new Float32Array(countObjects(table)).fill(Number.NaN);
  mapChunks(table, (chunk, first) => {
    column.set(chunk.measurements.get(name) ?? [], first);
    return chunk;
  });
  return column;
}

export function withMeasurements(table: ObjectTable, columns: Columns): ObjectTable {
  return mapChunks(table, (chunk, first) => {
    const added = Object.entries(columns).map(
      ([name, values]) => [name, values.slice(first, first + chunk.count)] as const,
    );
    return withColumns(chunk, { measurements: new Map([...chunk.measurements, ...added]) });
  });
}

export function withoutMeasurements(
  table: ObjectTable,
  isDropped: (name: string) => boolean,
): ObjectTable {
  return table.map((chunk) =>
    withColumns(chunk, {
      measurements: new Map([...chunk.measurements].filter(([name]) => !isDropped(name))),
    }),
  );
}

/** The network's features of all objects, if all have them. */
export function joinFeatures(table: ObjectTable): Int8Array | undefined {
  const width = (table[0]?.features?.length ?? 0) / table[0]?.count;
  if (!width || table.some(({ features }) => !features)) return undefined;
  const joined = new Int8Array(width * countObjects(table));
  mapChunks(table, (chunk, first) => {
    joined.set(chunk.features ?? [], first * width);
    return chunk;
  });
  return joined;
}

export function withFeatures(table: ObjectTable, joined: Int8Array): ObjectTable {
  const width = joined.length / countObjects(table);
  if (!Number.isInteger(width)) throw new Error("a layer's features do not fit its objects.");
  return mapChunks(table, (chunk, first) => ({
    ...chunk,
    features: joined.slice(first * width, (first + chunk.count) * width),
  }));
}

export const listClasses = (table: ObjectTable): (ObjectClass | undefined)[] =>
  table.flatMap((chunk) => allRows(chunk).map((row) => valueAt(chunk.classes, row)));

export function withClasses(
  table: ObjectTable,
  classAt: (row: number) => ObjectClass | undefined,
): ObjectTable {
  return mapChunks(table, (chunk, first) =>
    withColumns(chunk, { classes: encode(allRows(chunk).map((row) => classAt(first + row))) }),
  );
}

export function withColors(table: ObjectTable, colorAt: (row: number) => Rgb): ObjectTable {
  return mapChunks(table, (chunk, first) =>
    withColumns(chunk, {
      extras: encode(allRows(chunk).map((row) => ({ color: colorAt(first + row) }))),
    }),
  );
}

/** Puts each object on a frame of a stack. */
export function withPlanes(table: ObjectTable, frameAt: (row: number) => Frame): ObjectTable {
  return mapChunks(table, (chunk, first) =>
    withColumns(chunk, {
      extras: encode(
        allRows(chunk).map((row) => ({
          ...valueAt(chunk.extras, row),
          plane: { c: -1, ...frameAt(first + row) },
        })),
      ),
    }),
  );
}
