import { type Chunk, type Coded, valueAt } from './chunk';
import { encode, indexShapes } from './chunk-builder';

type Column =
  Int8Array | Uint8Array | Int16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

/** The `width` numbers of each of some entries. */
function gather<Values extends Column>(
  column: Values,
  entries: readonly number[],
  width = 1,
): Values {
  const taken = column.slice(0, entries.length * width) as Values;
  // Run by run, since most entries follow the one before.
  for (let start = 0, end = 1; start < entries.length; start = end++) {
    while (end < entries.length && entries[end] === entries[end - 1] + 1) end++;
    const run = column.subarray(entries[start] * width, (entries[end - 1] + 1) * width);
    taken.set(run, start * width);
  }
  return taken;
}

/** The children of some entries, and where each entry's children now begin. */
function childrenOf(
  first: Uint32Array,
  entries: readonly number[],
): [children: number[], first: Uint32Array] {
  const children: number[] = [];
  const starts = new Uint32Array(entries.length + 1);
  entries.forEach((entry, index) => {
    for (let child = first[entry]; child < first[entry + 1]; child++) children.push(child);
    starts[index + 1] = children.length;
  });
  return [children, starts];
}

/** A chunk of some of a chunk's rows, copied column by column. */
export function takeRows(chunk: Chunk, rows: readonly number[]): Chunk {
  const [paths, firstPath] = childrenOf(chunk.firstPath, rows);
  const [vertices, firstVertex] = childrenOf(chunk.firstVertex, paths);
  const shapes = {
    centres: gather(chunk.centres, rows, 2),
    firstPath,
    roles: gather(chunk.roles, paths),
    firstVertex,
    vertices: gather(chunk.vertices, vertices, 2),
  };
  const recode = <Value>(column: Coded<Value>): Coded<Value> =>
    encode(rows.map((row) => valueAt(column, row)));
  return {
    id: crypto.randomUUID(),
    count: rows.length,
    ...shapes,
    ...indexShapes(shapes, rows.length),
    objectIds: gather(chunk.objectIds, rows, 4),
    types: gather(chunk.types, rows),
    classes: recode(chunk.classes),
    measurements: new Map(
      [...chunk.measurements].map(([name, column]) => [name, gather(column, rows)]),
    ),
    texts: new Map([...chunk.texts].map(([name, column]) => [name, recode(column)])),
    extras: chunk.extras && recode(chunk.extras),
    features: chunk.features && gather(chunk.features, rows, chunk.features.length / chunk.count),
  };
}
