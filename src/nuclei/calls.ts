/** What a nucleus of an immunostain is called, by QuPath's names: "Tumor: Positive", "Other: Negative", "2+". */

import type { ObjectClass } from '../objects/slide-object';
import type { Rgb } from '../slide/raster';

const KINDS = ['Tumor', 'Other'] as const;
const GRADES = ['Negative', '1+', '2+', '3+'] as const;
const COLORS = {
  Negative: [0, 140, 255],
  Positive: [255, 40, 40],
  '1+': [255, 215, 0],
  '2+': [255, 140, 0],
  '3+': [255, 40, 40],
} satisfies Record<string, Rgb>;
const GREYS = { negative: [160, 160, 160], positive: [96, 96, 96] } satisfies Record<string, Rgb>;

type Intensity = keyof typeof COLORS;
/** Undefined from a model that does not tell tumour cells from others. */
export type Kind = (typeof KINDS)[number] | undefined;

export interface Call {
  kind: Kind;
  isPositive: boolean;
  /** From 0 to 3, if the name says. */
  grade?: number;
}

/** What the user has taken out of the count, whether or not other cells are in it. */
export const NOT_TUMOUR: ObjectClass = { name: 'Other', color: GREYS.negative };

const CALLS = new Map<string, Call>();
/** By colour or grey, kind and intensity. One object for each, so that a table of them is quick to pack. */
const CLASSES = new Map<string, ObjectClass>();

for (const kind of [undefined, ...KINDS]) {
  for (const intensity of Object.keys(COLORS) as Intensity[]) {
    const name = kind ? `${kind}: ${intensity}` : intensity;
    const isPositive = intensity !== 'Negative';
    const grade = intensity === 'Positive' ? undefined : GRADES.indexOf(intensity);
    CALLS.set(name, { kind, isPositive, grade });
    CLASSES.set(`true ${kind} ${intensity}`, { name, color: COLORS[intensity] });
    CLASSES.set(`false ${kind} ${intensity}`, {
      name,
      color: isPositive ? GREYS.positive : GREYS.negative,
    });
  }
}

/** Undefined for any other class, such as stroma. */
export const readCall = (own: ObjectClass | undefined): Call | undefined =>
  own && CALLS.get(own.name);

export interface Naming {
  /** Set to part the positive into 1+, 2+ and 3+. */
  isGraded?: boolean;
  /** Set to count other cells with the tumour's, as a lymphoma needs. */
  countsAll?: boolean;
}

export const isCounted = (call: Pick<Call, 'kind'> | undefined, { countsAll }: Naming): boolean =>
  call !== undefined && (call.kind !== 'Other' || Boolean(countsAll));

/** What is not counted is grey, and has no grades. */
export function nameCall(kind: Kind, grade: number, naming: Naming): ObjectClass {
  const counts = isCounted({ kind }, naming);
  const intensity = grade === 0 || (naming.isGraded && counts) ? GRADES[grade] : 'Positive';
  return CLASSES.get(`${counts} ${kind} ${intensity}`) as ObjectClass;
}
