import type { Rgb } from '../slide/raster';
import type { Geometry } from './geometry';

/** QuPath's kinds of object. Patches are tiles, nuclei are detections. Stored work keeps the index. */
export const OBJECT_TYPES = ['annotation', 'detection', 'cell', 'tile', 'tmaCore'] as const;
export type ObjectType = (typeof OBJECT_TYPES)[number];

export interface ObjectClass {
  name: string;
  color: Rgb;
}

/** What is carried from import to export without being queried. */
export interface Extras {
  color?: Rgb;
  isEllipse?: boolean;
  plane?: Record<string, number>;
  /** Properties that are neither a number nor text. */
  other?: Record<string, unknown>;
}

/** One row of a table, as it goes in or comes out. Tables never hold these. */
export interface SlideObject {
  id?: string;
  type: ObjectType;
  geometry: Geometry;
  /** The nucleus of a cell. */
  nucleus?: Geometry;
  class?: ObjectClass;
  measurements?: Record<string, number>;
  /** Text properties, among them `name`. */
  texts?: Record<string, string>;
  extras?: Extras;
  features?: Int8Array;
}

/** Okabe and Ito's colour-blind-safe set, less the colours that vanish on H&E. */
const PALETTE: Rgb[] = [
  [0, 158, 115],
  [240, 228, 66],
  [0, 114, 178],
  [230, 159, 0],
  [86, 180, 233],
  [213, 94, 0],
];

/** For classes that come as a list, so that neighbours in it differ in colour. */
export function classesNamed(names: string[]): ObjectClass[] {
  return names.map((name, index) => {
    const shade = 0.6 ** Math.floor(index / PALETTE.length);
    const [red, green, blue] = PALETTE[index % PALETTE.length].map((value) =>
      Math.round(value * shade),
    );
    return { name, color: [red, green, blue] };
  });
}

/** A class whose file gives no colour. The same name gets the same colour everywhere. */
export function classNamed(name: string): ObjectClass {
  const hash = [...name].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 9973, 0);
  return { name, color: PALETTE[hash % PALETTE.length] };
}

/** Among an annotation's texts, under the names that QuPath keeps them by. */
export const COMMENT = 'ANNOTATION_DESCRIPTION';
/** Of a line: `<` at its start, `>` at its end, or both. */
export const ARROWHEAD = 'arrowhead';

const SPARE_COLORS: Rgb[] = [
  ...PALETTE,
  [204, 121, 167],
  [120, 60, 200],
  [160, 220, 40],
  [0, 220, 220],
  [200, 20, 60],
  [130, 90, 40],
];

/** The known class of that name, or a new one whose colour no known class has. */
export function classAmong(name: string, known: ObjectClass[]): ObjectClass {
  const same = known.find((each) => each.name.normalize() === name.normalize());
  if (same) return same;
  const taken = new Set(known.map(({ color }) => color.join()));
  let { color } = classNamed(name);
  for (let at = 0; taken.has(color.join()) && at <= 8 * SPARE_COLORS.length; at++) {
    const shade = 0.7 ** Math.floor(at / SPARE_COLORS.length);
    const [red, green, blue] = SPARE_COLORS[at % SPARE_COLORS.length].map((value) =>
      Math.round(value * shade),
    );
    color = [red, green, blue];
  }
  return { name, color };
}

/** A class may be derived, as in "Tumor: Positive". */
export const isTumourClass = (own: ObjectClass | undefined): boolean =>
  /^(suspected )?tumou?r($|:)/i.test(own?.name ?? '');
