import { type Chunk, objectAt } from './chunk';
import { OBJECT_TYPES, type ObjectClass, type ObjectType, type SlideObject } from './slide-object';

/**
 * Patches, nuclei, edges and annotations alike. An edit makes a new table that shares every chunk
 * it did not touch, which is all that undo and incremental saving need.
 *
 * @example
 * const table = buildChunks([{ type: 'annotation', geometry: rectangle(box) }]);
 * const rest = remove(table, query(table, { place: { predicate: 'within', region } }));
 */
export type ObjectTable = readonly Chunk[];

/** Some of a table's objects: rows by chunk. */
export type Selection = ReadonlyMap<Chunk, readonly number[]>;

export interface ObjectRef {
  chunk: Chunk;
  row: number;
}

export function countObjects(table: ObjectTable): number {
  return table.reduce((sum, chunk) => sum + chunk.count, 0);
}

export function countSelected(selection: Selection): number {
  return [...selection.values()].reduce((sum, rows) => sum + rows.length, 0);
}

export function allRows({ count }: Chunk): number[] {
  const rows = new Array<number>(count);
  for (let row = 0; row < count; row++) rows[row] = row;
  return rows;
}

export function* objectsOf(table: ObjectTable): Generator<SlideObject & { id: string }> {
  for (const chunk of table) {
    for (let row = 0; row < chunk.count; row++) yield objectAt(chunk, row);
  }
}

export function classesOf(table: ObjectTable): ObjectClass[] {
  const classes = table.flatMap((chunk) => chunk.classes.values);
  const distinct = new Map(classes.map((entry) => [entry.name, entry]));
  return [...distinct.values()].sort((a, b) => a.name.localeCompare(b.name));
}

export function columnNames(table: ObjectTable, kind: 'measurements' | 'texts'): string[] {
  const names = new Set<string>();
  for (const chunk of table) for (const name of chunk[kind].keys()) names.add(name);
  return [...names];
}

export function holdsOnly(table: ObjectTable, ...types: ObjectType[]): boolean {
  const allowed = OBJECT_TYPES.map((type) => types.includes(type));
  return table.length > 0 && table.every((chunk) => chunk.types.every((code) => allowed[code]));
}

/** Splits a table into runs of whole chunks with at most `limit` objects each. */
export function splitTable(table: ObjectTable, limit: number): ObjectTable[] {
  const parts: Chunk[][] = [[]];
  let size = 0;
  for (const chunk of table) {
    if (size > 0 && size + chunk.count > limit) {
      parts.push([]);
      size = 0;
    }
    parts[parts.length - 1].push(chunk);
    size += chunk.count;
  }
  return parts;
}

/** The same objects in a later version of their table, or null if any of their rows have moved. */
export function followSelection(selection: Selection, table: ObjectTable): Selection | null {
  const keyOf = ({ objectIds, count }: Chunk): string =>
    `${count}:${objectIds.subarray(0, 4)}:${objectIds.at(-1)}`;
  const successors = new Map(table.map((chunk) => [keyOf(chunk), chunk]));
  const followed = new Map<Chunk, readonly number[]>();
  for (const [chunk, rows] of selection) {
    const successor = successors.get(keyOf(chunk));
    if (!successor) return null;
    followed.set(successor, rows);
  }
  return followed;
}

/** They change with any edit, so they tell whether tables are still the same. */
export const listChunkIds = (...tables: ObjectTable[]): string[] =>
  tables.flat().map(({ id }) => id);

/** The object at a place that is counted through the whole table. */
export function findRow(table: ObjectTable, at: number): ObjectRef {
  let row = at;
  for (const chunk of table) {
    if (row < chunk.count) return { chunk, row };
    row -= chunk.count;
  }
  throw new RangeError(`The table has no row ${at}.`);
}

/** The places of a selection's objects, counted through the whole table. */
export function listRows(table: ObjectTable, selection: Selection): number[] {
  let end = 0;
  return table.flatMap((chunk) => {
    const first = end;
    end += chunk.count;
    return (selection.get(chunk) ?? []).map((row) => first + row).sort((a, b) => a - b);
  });
}

/** In the order in which they were selected, chunk by chunk. */
export const listSelected = (selection: Selection | undefined): ObjectRef[] =>
  [...(selection ?? [])].flatMap(([chunk, rows]) => rows.map((row) => ({ chunk, row })));
