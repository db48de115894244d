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
