/** Objects as GeoJSON features. The text is made from a chunk's columns, since a slide has millions of them. */

import type { Bytes } from '../../slide/file-ref';
import {
  type Chunk,
  countDecimals,
  geometryAt,
  idAt,
  type NumberColumn,
  numberAt,
  ROLES,
  TENS,
  textsAt,
  valueAt,
} from '../chunk';
import { UNITS_PER_PX } from '../geometry';
import { OBJECT_TYPES } from '../slide-object';
import { ByteWriter, encodeText } from './byte-writer';
import { toGeoJson } from './geojson-geometry';

const COORDINATE_PLACES = Math.log10(UNITS_PER_PX);

const [COMMA, NEXT_POINT, POLYGON, POLYGON_END, MEASUREMENTS, BRACE, NEXT_LINE] = [
  ',',
  '],[',
  '"geometry":{"type":"Polygon","coordinates":[[[',
  ']]]}',
  ',"measurements":{',
  '}',
  ',\n',
].map(encodeText);

/** The members of a record, without its braces. */
const membersOf = (record: object): string => JSON.stringify(record).slice(1, -1);

function writeNumber(out: ByteWriter, column: NumberColumn, row: number): void {
  const value = column[row];
  const places = column instanceof Float32Array ? countDecimals(value) : -1;
  if (places < 0) out.writeText(String(numberAt(column, row)));
  else out.writeDecimal(Math.sign(value) * Math.round(Math.abs(value) * TENS[places]), places);
}

interface KeyedColumn {
  key: Bytes;
  column: NumberColumn;
}

/** QuPath rejects a whole file for one null or one non-finite number, so neither is written. */
function writeMeasurements(out: ByteWriter, columns: KeyedColumn[], row: number): void {
  let isBegun = false;
  for (const { key, column } of columns) {
    if (!Number.isFinite(column[row])) continue;
    out.write(isBegun ? COMMA : MEASUREMENTS);
    out.write(key);
    writeNumber(out, column, row);
    isBegun = true;
  }
  if (isBegun) out.write(BRACE);
}

/** A plain polygon's geometry, such as a nucleus', straight from the chunk's columns. */
function writePolygon(
  out: ByteWriter,
  { centres, firstPath, firstVertex, vertices }: Chunk,
  row: number,
): void {
  const first = firstVertex[firstPath[row]];
  const count = firstVertex[firstPath[row] + 1] - first;
  for (let index = 0; index <= count; index++) {
    const vertex = index < count ? first + index : first;
    out.write(index === 0 ? POLYGON : NEXT_POINT);
    out.writeDecimal(centres[2 * row] + vertices[2 * vertex], COORDINATE_PLACES);
    out.write(COMMA);
    out.writeDecimal(centres[2 * row + 1] + vertices[2 * vertex + 1], COORDINATE_PLACES);
  }
  out.write(POLYGON_END);
}

function isPlainPolygon({ firstPath, roles, extras }: Chunk, row: number): boolean {
  const extra = valueAt(extras, row);
  const isOneRing =
    firstPath[row + 1] === firstPath[row] + 1 && ROLES[roles[firstPath[row]]] === 'outline';
  return isOneRing && !extra?.isEllipse && !extra?.plane;
}

function shapesText(chunk: Chunk, row: number): string {
  const { isEllipse, plane } = valueAt(chunk.extras, row) ?? {};
  const nucleus = geometryAt(chunk, row, 'nucleus');
  return membersOf({
    geometry: { ...toGeoJson(geometryAt(chunk, row)), isEllipse, plane },
    nucleusGeometry: nucleus.length > 0 ? { ...toGeoJson(nucleus), plane } : undefined,
  });
}

/** What stands before an object's measurements, and what after. */
function encodeProperties(chunk: Chunk, row: number): [head: Bytes, tail: Bytes] {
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
  return [encodeText(`,"properties":{${head}`), encodeText(`${tail}}}`)];
}

/** A line for each object. */
export function encodeFeatures(
  chunk: Chunk,
  uniqueId: (id: string) => string,
  out = new ByteWriter(),
): Bytes {
  const columns = [...chunk.measurements].map(([name, column]) => ({
    key: encodeText(`${JSON.stringify(name)}:`),
    column,
  }));
  const coded = [chunk.classes, chunk.extras ?? [], ...chunk.texts.values()].flat();
  // Most objects share all but their measurements.
  const known = new Map<string, [Bytes, Bytes]>();
  for (let row = 0; row < chunk.count; row++) {
    if (row > 0) out.write(NEXT_LINE);
    out.writeText(`{"type":"Feature","id":"${uniqueId(idAt(chunk, row))}",`);
    if (isPlainPolygon(chunk, row)) writePolygon(out, chunk, row);
    else out.writeText(shapesText(chunk, row));
    let kind = String(chunk.types[row]);
    for (const { codes } of coded) kind += ` ${codes[row]}`;
    const properties = known.get(kind) ?? encodeProperties(chunk, row);
    known.set(kind, properties);
    out.write(properties[0]);
    writeMeasurements(out, columns, row);
    out.write(properties[1]);
  }
  return out.take();
}
