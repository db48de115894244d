import { type Chunk, valueAt } from './chunk';
import { buildChunks, CHUNK_OBJECTS, encode, indexShapes } from './chunk-builder';
import { UNITS_PER_PX } from './geometry';
import { classAmong, classNamed, type ObjectClass, type SlideObject } from './slide-object';
import { allRows, classesOf, type ObjectTable, objectsOf, type Selection } from './table';
import { takeRows } from './take-rows';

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

/** Replaces each selected object with what `change` returns. Rows and ids are kept. */
export function patch(
  table: ObjectTable,
  selection: Selection,
  change: (object: SlideObject) => SlideObject,
): ObjectTable {
  return table.flatMap((chunk) => {
    const rows = new Set(selection.get(chunk));
    if (rows.size === 0) return chunk;
    return rebuild(
      chunk,
      [...objectsOf([chunk])].map((object, row) => (rows.has(row) ? change(object) : object)),
    );
  });
}

function keepRows(chunk: Chunk, rows: readonly number[]): Chunk[] {
  if (rows.length === 0) return [];
  return [rows.length === chunk.count ? chunk : takeRows(chunk, rows)];
}

export function remove(table: ObjectTable, selection: Selection): ObjectTable {
  return table.flatMap((chunk) => {
    const removed = new Set(selection.get(chunk));
    return removed.size === 0
      ? chunk
      : keepRows(
          chunk,
          allRows(chunk).filter((row) => !removed.has(row)),
        );
  });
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
  columns: Partial<Pick<Chunk, 'classes' | 'measurements' | 'texts' | 'extras'>>,
): Chunk {
  return { ...chunk, ...columns, id: crypto.randomUUID() };
}

/** A table of just the selected objects. */
export function extract(selection: Selection): ObjectTable {
  return [...selection].flatMap(([chunk, rows]) =>
    keepRows(
      chunk,
      rows.toSorted((a, b) => a - b),
    ),
  );
}

export function translate(table: ObjectTable, x: number, y: number): ObjectTable {
  if (x === 0 && y === 0) return table;
  return table.map((chunk) => {
    const moved = {
      ...chunk,
      centres: chunk.centres.map(
        (at, index) => at + Math.round((index % 2 ? y : x) * UNITS_PER_PX),
      ),
    };
    return { ...moved, ...indexShapes(moved, chunk.count), id: crypto.randomUUID() };
  });
}

/** Classes whose file gave no colour get one that neither a known class nor another of theirs has. */
export function withDistinctColors(table: ObjectTable, known: ObjectClass[]): ObjectTable {
  const own = classesOf(table);
  const isByName = ({ name, color }: ObjectClass): boolean =>
    color.join() === classNamed(name).color.join();
  const taken = [...own.filter((each) => !isByName(each)), ...known];
  for (const { name } of own.filter(isByName).slice(0, 100)) taken.push(classAmong(name, taken));
  const recolour = (each: ObjectClass): ObjectClass =>
    (isByName(each) && taken.find(({ name }) => name === each.name)) || each;
  return table.map((chunk) => ({
    ...chunk,
    classes: { ...chunk.classes, values: chunk.classes.values.map(recolour) },
  }));
}
