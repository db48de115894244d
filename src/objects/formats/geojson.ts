import type { Box, Point } from '../../slide/box';
import { messageOf } from '../../slide/file-error';
import type { Bytes } from '../../slide/file-ref';
import { translate } from '../edit';
import { areaOf, type Geometry } from '../geometry';
import type { ObjectClass, SlideObject } from '../slide-object';
import type { ObjectTable } from '../table';
import { ByteWriter } from './byte-writer';
import { isRecord, readProperties } from './feature-properties';
import { encodeFeatures } from './feature-text';
import { fromGeoJson } from './geojson-geometry';
import { JsonItems } from './json-items';
import type { OverlayReader, Provenance } from './overlay-format';
import { peekText, readText, writeText } from './text-stream';

/** The objects of a feature or a bare geometry, followed by those of its children. */
export function objectsOfFeature(item: unknown): (SlideObject | null)[] {
  if (isRecord(item) && Array.isArray(item.features))
    return item.features.flatMap(objectsOfFeature);
  const isFeature = isRecord(item) && (item.type === 'Feature' || 'geometry' in item);
  const feature = isFeature ? item : { geometry: item ?? {} };
  const properties = isRecord(feature.properties) ? feature.properties : {};
  const children = Array.isArray(properties.childObjects) ? properties.childObjects : [];
  if (
    [properties.objectType, feature.id].some((type) => /^(path)?root(object)?$/i.test(String(type)))
  )
    return children.flatMap(objectsOfFeature);
  const isEmpty =
    isFeature && isRecord(feature.geometry) && Object.keys(feature.geometry).length === 0;
  const geometries = feature.geometry && !isEmpty ? fromGeoJson(feature.geometry) : [];
  const nucleus = feature.nucleusGeometry ? fromGeoJson(feature.nucleusGeometry)[0] : undefined;
  const shared = readProperties(properties, feature.id, feature.geometry);
  return [
    ...(geometries.length > 0
      ? geometries.map((geometry) => ({ ...shared, geometry, nucleus }))
      : [null]),
    ...children.flatMap(objectsOfFeature),
  ];
}

/** CellViT's classes, each with the colour that it writes. */
const CELLVIT = [
  'Neoplastic 255,0,0',
  'Inflammatory 34,221,77',
  'Connective 35,92,236',
  'Dead 254,255,0',
  'Epithelial 255,159,68',
];

const LARGEST_CELL_PX2 = 20_000;

/** CellViT writes all the cells of a class as one annotation. They are of more use one by one. */
function asCells(object: SlideObject | null): (SlideObject | null)[] {
  if (
    object?.type !== 'annotation' ||
    !CELLVIT.includes(`${object.class?.name} ${object.class?.color}`)
  )
    return [object];
  const parts: Geometry[] = [];
  for (const path of object.geometry) {
    if (path.role === 'points')
      for (const point of path.points) parts.push([{ ...path, points: [point] }]);
    else if (path.role === 'hole') parts[parts.length - 1].push(path);
    else parts.push([path]);
  }
  return parts.length > 1 && parts.every((part) => areaOf(part) < LARGEST_CELL_PX2)
    ? parts.map((geometry) => ({ ...object, id: undefined, type: 'detection', geometry }))
    : [object];
}

/** A file that Coverslip wrote for a slide says where it counts from, whatever the slide's bounds are now. */
function findOrigin(item: unknown): Point | undefined {
  if (!isRecord(item) || !isRecord(item.coverslip)) return undefined;
  const { origin, slide } = item.coverslip;
  if (Array.isArray(origin) && origin.length === 2 && origin.every(Number.isFinite))
    return [origin[0], origin[1]];
  const isFromLink = Object.keys(item.coverslip).length === 0;
  return slide || isFromLink ? [0, 0] : undefined;
}

export const geoJsonReader: OverlayReader = {
  isCropped: true,
  detect: async (file) => /^\s*[[{]/.test(await peekText(file)),

  async *read(file, { countFrom, noteHeader }) {
    const items = new JsonItems();
    let position = 0;
    for await (const text of readText(file)) {
      yield [...items.push(text)].flatMap((item) => {
        try {
          position++;
          const origin = findOrigin(item);
          if (origin) countFrom?.(origin);
          if (isRecord(item) && isRecord(item.coverslip)) noteHeader?.(item.coverslip);
          return objectsOfFeature(item).flatMap(asCells);
        } catch (error) {
          throw new Error(`object ${position} cannot be read: ${messageOf(error)}.`);
        }
      });
    }
    items.end();
  },
};

/** Gives an object a new id if another has had its own, as when one file was imported twice. */
export function idDispenser(): (id: string) => string {
  const used = new Set<string>();
  return (id) => {
    const unique = used.has(id) ? crypto.randomUUID() : id;
    used.add(unique);
    return unique;
  };
}

/** QuPath splits a class's name at each colon, and refuses the whole file for a blank part or a line break. */
export function withLegalClasses(table: ObjectTable): ObjectTable {
  const mend = ({ name, color }: ObjectClass): ObjectClass => {
    const parts = name.split(':').map((part) => part.replace(/\s*[\r\n]\s*/g, ' ').trim());
    if (parts.every(Boolean) && !/[\r\n]/.test(name)) return { name, color };
    return { name: parts.filter(Boolean).join(': ') || 'Unnamed', color };
  };
  return table.map((chunk) => ({
    ...chunk,
    classes: { ...chunk.classes, values: chunk.classes.values.map(mend) },
  }));
}

export function* collectionText(
  table: ObjectTable,
  provenance: Provenance,
  uniqueId = idDispenser(),
): Generator<string | Bytes> {
  yield `{"type":"FeatureCollection","coverslip":${JSON.stringify(provenance)},"features":[`;
  const out = new ByteWriter();
  for (const [index, chunk] of table.entries()) {
    out.writeText(index > 0 ? ',\n' : '\n');
    yield encodeFeatures(chunk, uniqueId, out);
  }
  yield '\n]}\n';
}

export function writeGeoJson(
  table: ObjectTable,
  provenance: Provenance,
  gzip = false,
): Promise<Blob> {
  return writeText(collectionText(table, provenance), gzip);
}

/** QuPath crops a slide to its bounds, so GeoJSON counts from their corner. */
export function prepareForQuPath(
  table: ObjectTable,
  provenance: Provenance,
  bounds?: Box,
): [ObjectTable, Provenance] {
  const legal = withLegalClasses(table);
  if (!bounds) return [legal, provenance];
  return [translate(legal, -bounds.x, -bounds.y), { ...provenance, origin: [bounds.x, bounds.y] }];
}
