import { type Chunk, geometryAt, numberAt, valueAt } from './chunk';
import { areaOf } from './geometry';
import { OBJECT_TYPES } from './slide-object';
import { columnNames, type ObjectTable } from './table';

/** A missing number is NaN, and missing text is empty. */
export type Value = number | string;

export interface Property<Type = Value> {
  kind: 'number' | 'text';
  read(chunk: Chunk): (row: number) => Type;
}

/** Everything that a filter can name. With a pixel size, `area` falls back on the shape's, in µm². */
export function propertiesOf(table: ObjectTable, mpp: number | null): Map<string, Property> {
  const properties = new Map<string, Property>();
  const addText = (name: string, read: Property['read']): void => {
    properties.set(name, { kind: 'text', read });
  };
  for (const name of columnNames(table, 'texts')) {
    addText(name, (chunk) => (row) => valueAt(chunk.texts.get(name), row) ?? '');
  }
  for (const name of columnNames(table, 'measurements')) {
    properties.set(name, {
      kind: 'number',
      read(chunk) {
        const column = chunk.measurements.get(name);
        return (row) => column?.[row] ?? Number.NaN;
      },
    });
  }
  if (mpp !== null) {
    const read: Property['read'] = (chunk) => {
      const stored = chunk.measurements.get('area');
      return (row) => stored?.[row] || areaOf(geometryAt(chunk, row)) * mpp ** 2;
    };
    properties.set('area', { kind: 'number', read });
  }
  addText('class', (chunk) => (row) => valueAt(chunk.classes, row)?.name ?? '');
  addText('objectType', (chunk) => (row) => OBJECT_TYPES[chunk.types[row]]);
  return properties;
}

/** The values that a property takes, sorted. */
export function distinctValues(table: ObjectTable, name: string): Value[] {
  const property = propertiesOf(table, null).get(name);
  if (!property) return [];
  const values = new Set<Value>();
  for (const chunk of table) {
    const column = property.kind === 'number' ? chunk.measurements.get(name) : undefined;
    const read = column ? (row: number) => numberAt(column, row) : property.read(chunk);
    for (let row = 0; row < chunk.count; row++) values.add(read(row));
  }
  values.delete('');
  values.delete(Number.NaN);
  return [...values].sort((a, b) => (a < b ? -1 : 1));
}
