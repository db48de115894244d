import type { Bytes } from '../../slide/file-ref';
import type { GeoJsonGeometry } from './geojson-geometry';

/** Well-known binary, as Shapely writes it. A type's code is its place in this list. */
const TYPES = [
  'Geometry',
  'Point',
  'LineString',
  'Polygon',
  'MultiPoint',
  'MultiLineString',
  'MultiPolygon',
  'GeometryCollection',
];
const [HAS_Z, HAS_M, HAS_SRID] = [0x80000000, 0x40000000, 0x20000000];

export function readWkb(bytes: Uint8Array): GeoJsonGeometry & { geometries?: GeoJsonGeometry[] } {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = 0;
  const advance = (size: number): number => {
    at += size;
    return at - size;
  };

  function geometry(): ReturnType<typeof readWkb> {
    const little = view.getUint8(advance(1)) === 1;
    const flags = view.getUint32(advance(4), little);
    if (flags & HAS_SRID) advance(4);
    const code = flags & 0xffff;
    const isoExtras = [0, 1, 1, 2][Math.floor(code / 1000)];
    const dimensions = 2 + isoExtras + (flags & HAS_Z ? 1 : 0) + (flags & HAS_M ? 1 : 0);
    const list = <Item>(read: () => Item): Item[] => {
      const length = view.getUint32(advance(4), little);
      if (length > bytes.length) throw new RangeError('a count is larger than the data');
      return Array.from({ length }, read);
    };
    const point = (): number[] => {
      const start = advance(8 * dimensions);
      return [view.getFloat64(start, little), view.getFloat64(start + 8, little)];
    };
    const type = TYPES[code % 1000];
    if (type === 'Point') return { type, coordinates: point() };
    if (type === 'LineString') return { type, coordinates: list(point) };
    if (type === 'Polygon') return { type, coordinates: list(() => list(point)) };
    const geometries = list(geometry);
    return { type, geometries, coordinates: geometries.map((part) => part.coordinates) };
  }
  return geometry();
}

export function writeWkb(geometry: GeoJsonGeometry): Bytes {
  const fields: [size: 1 | 4 | 8, value: number][] = [];
  const nested = (value: unknown[]): void => {
    if (typeof value[0] === 'number') fields.push([8, value[0]], [8, Number(value[1])]);
    else counted(value, nested);
  };
  const counted = (items: unknown[], write: (item: unknown[]) => void): void => {
    fields.push([4, items.length]);
    for (const item of items) write(item as unknown[]);
  };
  const tagged = (type: string, coordinates: unknown[]): void => {
    fields.push([1, 1], [4, TYPES.indexOf(type)]);
    if (type.startsWith('Multi')) counted(coordinates, (part) => tagged(type.slice(5), part));
    else nested(coordinates);
  };
  tagged(geometry.type, geometry.coordinates as unknown[]);

  const view = new DataView(new ArrayBuffer(fields.reduce((sum, [size]) => sum + size, 0)));
  let at = 0;
  for (const [size, value] of fields) {
    if (size === 8) view.setFloat64(at, value, true);
    else if (size === 4) view.setUint32(at, value, true);
    else view.setUint8(at, value);
    at += size;
  }
  return new Uint8Array(view.buffer);
}
