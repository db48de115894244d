import { type Chunk, objectAt, valueAt } from './chunk';
import { buildChunks, CHUNK_OBJECTS, encode } from './chunk-builder';
import type { ObjectClass, SlideObject } from './slide-object';
import { allRows, type ObjectTable, objectsOf, type Selection } from './table';

function rebuild(chunk: Chunk, objects: SlideObject[]): Chunk[] {
  const isSingle = [...chunk.measurements.values()].some(
    (column) => column instanceof Float32Array,
  );
  return buildChunks(objects, isSingle ? Float32Array : Float64Array);
}

/** Adds objects at the end, topping up a last chunk that is still small. */
export function append(table: ObjectTable, objects: SlideObject[]): ObjectTable {
  const last = table.at(-1);
  if (!last || last.count > CHUNK_OBJECTS / 8)
    return [...table, ...buildChunks(objects, Float64Array)];
  return [...table.slice(0, -1), ...rebuild(last, [...objectsOf([last]), ...objects])];
}

/** Replaces each selected object with what `change` returns, or drops it on null. Order is kept. */
export function patch(
  table: ObjectTable,
  selection: Selection,
  change: (object: SlideObject) => SlideObject | null,
): ObjectTable {
  return table.flatMap((chunk) => {
    const rows = new Set(selection.get(chunk));
    if (rows.size === 0) return [chunk];
    const objects = allRows(chunk).flatMap((row) => {
      const object = objectAt(chunk, row);
      return rows.has(row) ? (change(object) ?? []) : object;
    });
    return rebuild(chunk, objects);
  });
}

export function remove(table: ObjectTable, selection: Selection): ObjectTable {
  const survivors = table.filter((chunk) => selection.get(chunk)?.length !== chunk.count);
  return patch(survivors, selection, () => null);
}

/** Quicker than `patch`, since only the class column is copied. */
export function reclassify(
  table: ObjectTable,
  selection: Selection,
  to?: ObjectClass,
): ObjectTable {
  return table.map((chunk) => {
    const rows = selection.get(chunk);
    if (!rows) return chunk;
    const classes = allRows(chunk).map((row) => valueAt(chunk.classes, row));
    for (const row of rows) classes[row] = to;
    return withColumns(chunk, { classes: encode(classes) });
  });
}

export function withColumns(
  chunk: Chunk,
  columns: Partial<Pick<Chunk, 'classes' | 'measurements'>>,
): Chunk {
  return { ...chunk, ...columns, id: crypto.randomUUID() };
}

/** A table of just the selected objects. */
export function extract(selection: Selection): ObjectTable {
  return [...selection].flatMap(([chunk, rows]) => {
    if (rows.length === chunk.count) return [chunk];
    const ordered = rows.toSorted((a, b) => a - b);
    return rebuild(
      chunk,
      ordered.map((row) => objectAt(chunk, row)),
    );
  });
}
