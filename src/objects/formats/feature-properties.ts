import type { Rgb } from '../../slide/raster';
import { isUuid } from '../chunk-builder';
import {
  classNamed,
  type Extras,
  OBJECT_TYPES,
  type ObjectClass,
  type ObjectType,
  type SlideObject,
} from '../slide-object';
import { parsePrinted } from './printed-value';

type Json = Record<string, unknown>;

export const isRecord = (value: unknown): value is Json =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** QuPath writes `[r, g, b]`, and before 0.4 a packed integer; other tools write CSS. */
export function colorOf(value: unknown): Rgb | undefined {
  if (Array.isArray(value) && value.length >= 3 && value.every(Number.isFinite)) {
    const byte = (channel: number): number =>
      Math.min(Math.max(Math.round(value[channel]), 0), 255);
    return [byte(0), byte(1), byte(2)];
  }
  const parts = typeof value === 'string' && /^rgba?\((\d+)\D+(\d+)\D+(\d+)/.exec(value);
  if (parts) return colorOf(parts.slice(1).map(Number));
  const isHex = typeof value === 'string' && /^#[0-9a-f]{6}([0-9a-f]{2})?$/i.test(value);
  const packed = isHex ? Number.parseInt(value.slice(1, 7), 16) : value;
  if (typeof packed !== 'number') return undefined;
  return [(packed >> 16) & 255, (packed >> 8) & 255, packed & 255];
}

function classOf(value: unknown): ObjectClass | undefined {
  if (typeof value === 'string' || typeof value === 'number') {
    return value === '' ? undefined : classNamed(String(value));
  }
  if (!isRecord(value)) return undefined;
  const named = classOf(Array.isArray(value.names) ? value.names.join(': ') : value.name);
  return (
    named && { name: named.name, color: colorOf(value.color ?? value.colorRGB) ?? named.color }
  );
}

/** Reads `cell` as well as QuPath 0.2's `PathCellObject`. */
function typeOf(value: unknown): ObjectType | undefined {
  const bare = String(value)
    .toLowerCase()
    .replace(/^path|object$|[ _]/g, '');
  return OBJECT_TYPES.find((type) => type.toLowerCase() === bare);
}

function measurementEntries(value: unknown): [string, unknown][] {
  if (isRecord(value)) return Object.entries(value);
  return Array.isArray(value)
    ? value.filter(isRecord).map((item) => [String(item.name), item.value])
    : [];
}

/** The Digital Slide Archive's `type` is the kind of shape. Its class is the group, or else the label. */
function fromSlideArchive(properties: Json): Json {
  const { type, group, label, lineColor, ...rest } = properties;
  const isKindOfShape = /^(polyline|rectangle(grid)?|ellipse|circle|arrow)$/.test(String(type));
  const isArchive =
    'lineColor' in properties || 'lineWidth' in properties || (isKindOfShape && (group || label));
  if (!isArchive || 'classification' in properties || 'class' in properties) return properties;
  const labelText = isRecord(label) ? label.value : label;
  const className = group ?? labelText ?? (isKindOfShape || type === 'point' ? undefined : type);
  if (className === undefined) return { color: lineColor, ...rest };
  const name = group === undefined ? null : (labelText ?? null);
  return { name, ...rest, classification: { name: className, color: lineColor } };
}

const CLASS_KEYS = ['classification', 'class', 'type'];
const STRUCTURAL_KEYS = new Set([
  'objectType',
  'object_type',
  'classification',
  'measurements',
  'metadata',
  'color',
  'colorRGB',
  'childObjects',
  'nucleusGeometry',
]);

/** A feature's properties as any generation of QuPath writes them, or as other tools do. */
export function readProperties(
  given: Json,
  id: unknown,
  geometry: unknown,
): Omit<SlideObject, 'geometry' | 'nucleus'> {
  const properties = fromSlideArchive(given);
  const metadata = parsePrinted(properties.metadata);
  const objectClass = CLASS_KEYS.map((key) => classOf(parsePrinted(properties[key]))).find(Boolean);
  const measurements: Record<string, number> = Object.create(null);
  const texts: Record<string, string> = Object.create(null);
  const extras: Extras = {};
  for (const [name, value] of measurementEntries(parsePrinted(properties.measurements))) {
    if (typeof value === 'number' && Number.isFinite(value)) measurements[name] = value;
    else if (typeof value === 'string' && !/^(NaN|-?Infinity)$/.test(value)) texts[name] = value;
  }
  // QuPath takes only UUIDs, but another id may be what the user joins tables by.
  const isForeignId =
    typeof id === 'number' || (typeof id === 'string' && !isUuid(id) && !id.startsWith('Path'));
  if (isForeignId) texts.key = String(id);
  const loose = Object.entries(properties).filter(
    ([key, value]) =>
      !STRUCTURAL_KEYS.has(key) &&
      !(CLASS_KEYS.includes(key) && String(value) === objectClass?.name),
  );
  for (const [name, value] of [...Object.entries(isRecord(metadata) ? metadata : {}), ...loose]) {
    if (typeof value === 'string') texts[name] = value;
    else if (typeof value === 'number' && Number.isFinite(value)) measurements[name] = value;
    else if (value !== null) extras.other = { ...extras.other, [name]: value };
  }

  const color = colorOf(properties.color ?? properties.colorRGB);
  if (color) extras.color = color;
  if (isRecord(geometry) && geometry.isEllipse === true) extras.isEllipse = true;
  if (isRecord(geometry) && isRecord(geometry.plane)) {
    const axes = Object.entries(geometry.plane).filter(
      ([axis, at]) => /^[czt]$/.test(axis) && Number.isInteger(at),
    );
    extras.plane = Object.fromEntries(axes) as Record<string, number>;
  }
  return {
    id: typeof id === 'string' ? id : undefined,
    type: typeOf(properties.objectType ?? properties.object_type ?? id) ?? 'annotation',
    class: objectClass,
    measurements,
    texts,
    extras: Object.keys(extras).length > 0 ? extras : undefined,
  };
}
