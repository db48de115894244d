/** Objects as GeoJSON features. The text is made from a chunk's columns, since a slide has millions of them. */

import { type Chunk, geometryAt, idAt, numberAt, ROLES, textsAt, valueAt } from '../chunk';
import { UNITS_PER_PX } from '../geometry';
import { OBJECT_TYPES } from '../slide-object';
import { allRows } from '../table';
import { toGeoJson } from './geojson-geometry';

/** QuPath rejects a whole file for one null or one non-finite number, so neither is written. */
function measurementsWriter({ measurements }: Chunk): (row: number) => string {
  const columns = [...measurements].map(([name, column]) => ({
    key: `${JSON.stringify(name)}:`,
    column,
  }));
  return (row) => {
    let text = '';
    for (const { key, column } of columns)
      if (Number.isFinite(column[row])) text += `${text && ','}${key}${numberAt(column, row)}`;
    return text && `,"measurements":{${text}}`;
  };
}

const DECIMALS = Array.from({ length: UNITS_PER_PX }, (_, units) =>
  String(units / UNITS_PER_PX).slice(1),
);

/** As JSON would print it, but from whole numbers, which print several times as fast. */
function coordinateText(units: number): string {
  if (units < 0) return `-${coordinateText(-units)}`;
  return Math.floor(units / UNITS_PER_PX) + DECIMALS[units % UNITS_PER_PX];
}

/** A plain polygon's geometry, such as a nucleus', straight from the chunk's columns. */
function polygonText({ centres, firstPath, firstVertex, vertices }: Chunk, row: number): string {
  const pointText = (vertex: number): string =>
    `[${coordinateText(centres[2 * row] + vertices[2 * vertex])},${coordinateText(centres[2 * row + 1] + vertices[2 * vertex + 1])}]`;
  const first = firstVertex[firstPath[row]];
  let points = '';
  for (let vertex = first; vertex < firstVertex[firstPath[row] + 1]; vertex++)
    points += `${pointText(vertex)},`;
  return `"geometry":{"type":"Polygon","coordinates":[[${points}${pointText(first)}]]}`;
}

/** The members of a record, without its braces. */
const membersOf = (record: object): string => JSON.stringify(record).slice(1, -1);

function shapesText(chunk: Chunk, row: number): string {
  const { firstPath, roles, extras } = chunk;
  const { isEllipse, plane } = valueAt(extras, row) ?? {};
  const isOneRing =
    firstPath[row + 1] === firstPath[row] + 1 && ROLES[roles[firstPath[row]]] === 'outline';
  if (isOneRing && !isEllipse && !plane) return polygonText(chunk, row);
  const nucleus = geometryAt(chunk, row, 'nucleus');
  return membersOf({
    geometry: { ...toGeoJson(geometryAt(chunk, row)), isEllipse, plane },
    nucleusGeometry: nucleus.length > 0 ? { ...toGeoJson(nucleus), plane } : undefined,
  });
}

/** A line for each object. */
export function featuresText(chunk: Chunk, uniqueId: (id: string) => string): string {
  const measurementsText = measurementsWriter(chunk);
  const lines = allRows(chunk).map((row) => {
    const { name, ...metadata } = textsAt(chunk, row);
    const { color, other } = valueAt(chunk.extras, row) ?? {};
    const head = membersOf({
      ...other,
      objectType: OBJECT_TYPES[chunk.types[row]],
      name,
      color,
      classification: valueAt(chunk.classes, row),
      measurements: undefined,
      metadata: undefined,
    });
    const tail = Object.keys(metadata).length > 0 ? `,${membersOf({ metadata })}` : '';
    const properties = head + measurementsText(row) + tail;
    return `{"type":"Feature","id":"${uniqueId(idAt(chunk, row))}",${shapesText(chunk, row)},"properties":{${properties}}}`;
  });
  return lines.join(',\n');
}
