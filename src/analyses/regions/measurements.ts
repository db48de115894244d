/** The numbers of each annotation and region: its size, its tumour, its cells and its margin. */

import { least, sum } from 'd3-array';
import { isCounted, type Naming, readCall } from '../../nuclei/calls';
import { patch } from '../../objects/edit';
import { areaOf, boundsOf, distance, type Geometry, isRing } from '../../objects/geometry';
import { measureDiameter } from '../../objects/hull';
import { query } from '../../objects/query';
import {
  OBJECT_TYPES,
  type ObjectClass,
  type ObjectType,
  type SlideObject,
} from '../../objects/slide-object';
import { type ClassCount, countByClass } from '../../objects/statistics';
import { classesOf, countSelected, type ObjectTable, type Selection } from '../../objects/table';
import { meets, type Point } from '../../slide/box';

type SetOperations = typeof import('../../objects/set-operations');

/** A class may be derived, as in "Tumor: Positive". */
const TUMOUR = /^(suspected )?tumou?r($|:)/i;
const TUMOUR_CELL = /^(tumou?r|neoplastic)($|:)/i;

/** An outline that was counted as it is may still miss a sliver of itself. */
const WHOLLY_COUNTED = 0.995;

/** A file with more annotations than this has called its cells so. */
export const MOST_MEASURED = 2000;
const COUNTED = 'counted';
/** By their names in a file, in order. Each class adds `NAME cells` and `NAME per mm2`. */
export const COLUMN_TITLES = new Map([
  ['area_mm2', 'Area, mm²'],
  ['diameter_mm', 'Longest diameter, mm'],
  ['tumour_percent', 'Tumour, % of area'],
  ['margin_mm', 'To the margin, mm'],
  ['counted_percent', 'Counted, % of area'],
  ['cells', 'Cells'],
  ['cells_per_mm2', 'Cells per mm²'],
  ['tumour_cells_percent', 'Tumour cells, % of all'],
  ['index_percent', 'Index, %'],
]);

/** Whether a column depends on other objects, and so does not outlast a change of shape. */
export const dependsOnOthers = (name: string): boolean =>
  (COLUMN_TITLES.has(name) && !/^(area|diameter)_/.test(name)) || / (cells|per mm2)$/.test(name);

export interface Surroundings {
  mpp: number | null;
  /** Those whose class says that they are tumour or margin matter. */
  annotations: SlideObject[];
  cells?: { table: ObjectTable; scope: Geometry | null; naming?: Naming };
}

export interface Measured {
  values: Record<string, number>;
  /** Set if cells were counted in only a part of it. */
  isPartial?: boolean;
  /** From a tumour to the nearest margin. */
  toMargin?: [Point, Point];
}

export const isMargin = (own: ObjectClass | undefined): boolean =>
  own?.name.toLowerCase() === 'margin';

const isTumour = ({ class: own, geometry }: SlideObject): boolean =>
  TUMOUR.test(own?.name ?? '') && isRing(geometry[0]);

/** Without any of these, an object has only its size. */
export const hasMoreThanSizes = ({ annotations, cells }: Surroundings): boolean =>
  cells !== undefined || annotations.some(isTumour);

const countIn = (table: ObjectTable, region: Geometry): ClassCount[] =>
  region.length > 0
    ? countByClass(query(table, { place: { predicate: 'centre-inside', region } }))
    : [];

const addUp = (counts: ClassCount[], passes: (own: ObjectClass) => unknown): number =>
  sum(counts, (each) => (each.class && passes(each.class) ? each.count : 0));

/** Those that are classed so. H&E has no such class, and there they are the epithelial cells within the tumour's outlines. */
function countTumourCells(
  table: ObjectTable,
  counts: ClassCount[],
  tumour: Geometry | undefined,
): number | undefined {
  const names = classesOf(table).map(({ name }) => name);
  if (names.some((name) => TUMOUR_CELL.test(name)))
    return addUp(counts, ({ name }) => TUMOUR_CELL.test(name));
  if (!tumour || !names.includes('Epithelial')) return undefined;
  return addUp(countIn(table, tumour), ({ name }) => name === 'Epithelial');
}

function measureCells(
  sets: SetOperations,
  area: Geometry,
  tumour: Geometry | undefined,
  { cells, mpp }: Surroundings,
): Measured {
  if (!cells) return { values: {} };
  const { table, scope, naming = {} } = cells;
  const countedPx = areaOf(scope ? sets.intersectAreas(area, scope) : area);
  if (countedPx === 0) return { values: {} };
  const counts = countIn(table, area);
  const total = sum(counts, ({ count }) => count);
  const perMm2 = mpp === null ? Number.NaN : 1e6 / (countedPx * mpp ** 2);
  const inIndex = (own: ObjectClass): boolean => isCounted(readCall(own), naming);
  const isPartial = countedPx < WHOLLY_COUNTED * areaOf(area);
  const values: Measured['values'] = {
    counted_percent: isPartial ? (100 * countedPx) / areaOf(area) : Number.NaN,
    cells: total,
    cells_per_mm2: total * perMm2,
    tumour_cells_percent: (100 * (countTumourCells(table, counts, tumour) ?? Number.NaN)) / total,
    index_percent:
      (100 * addUp(counts, (own) => inIndex(own) && readCall(own)?.isPositive)) /
      addUp(counts, inIndex),
  };
  for (const { name } of classesOf(table)) {
    const count = addUp(counts, (own) => own.name === name);
    values[`${name} cells`] = count;
    values[`${name} per mm2`] = count * perMm2;
  }
  return { values, isPartial };
}

/** Gives the function that measures one object. What cannot be known of it is left out. */
export async function prepareMeasuring(
  around: Surroundings,
): Promise<(object: SlideObject) => Measured> {
  const sets = await import('../../objects/set-operations');
  const mmPerPx = (around.mpp ?? Number.NaN) / 1000;
  const tumours = around.annotations.filter(isTumour).map(({ geometry }) => geometry);
  const margins = around.annotations
    .filter((each) => isMargin(each.class))
    .map(({ geometry }) => geometry);

  function findTumourIn(object: SlideObject): Geometry | undefined {
    const { geometry } = object;
    if (isTumour(object)) return geometry;
    const near = tumours.filter((tumour) => meets(boundsOf(tumour), boundsOf(geometry)));
    return tumours.length > 0 ? sets.intersectAreas(geometry, sets.unite(near)) : undefined;
  }

  return (object) => {
    const { geometry } = object;
    const isArea = isRing(geometry[0]);
    const tumour = isArea ? findTumourIn(object) : undefined;
    const cells = isArea ? measureCells(sets, geometry, tumour, around) : undefined;
    const gaps = isTumour(object)
      ? margins.map((margin) => sets.findNearestPoints(geometry, margin))
      : [];
    const toMargin = least(gaps, (gap) => distance(...gap));
    const values = Object.entries({
      area_mm2: isArea ? areaOf(geometry) * mmPerPx ** 2 : undefined,
      diameter_mm: measureDiameter(geometry) * mmPerPx || undefined,
      tumour_percent: tumour && Math.min((100 * areaOf(tumour)) / areaOf(geometry), 100),
      margin_mm: toMargin && distance(...toMargin) * mmPerPx,
      ...cells?.values,
    }).filter((entry): entry is [string, number] => Number.isFinite(entry[1]));
    return { values: Object.fromEntries(values), isPartial: cells?.isPartial, toMargin };
  };
}

export function selectOfType(table: ObjectTable, ...types: ObjectType[]): Selection {
  return query(table, {
    filter: (chunk) => (row) => types.includes(OBJECT_TYPES[chunk.types[row]]),
  });
}

/** Its annotations get their columns, in place of any from an earlier export. */
export async function withMeasuredAnnotations(
  table: ObjectTable,
  around: Surroundings,
): Promise<ObjectTable> {
  const annotations = selectOfType(table, 'annotation');
  if (
    annotations.size === 0 ||
    countSelected(annotations) > MOST_MEASURED ||
    !hasMoreThanSizes(around)
  )
    return table;
  const measure = await prepareMeasuring(around);
  return patch(table, annotations, (object) => {
    const { values, isPartial } = measure(object);
    const kept = Object.entries(object.measurements ?? {}).filter(
      ([name]) => !dependsOnOthers(name),
    );
    const { [COUNTED]: _, ...texts } = object.texts ?? {};
    return {
      ...object,
      measurements: { ...Object.fromEntries(kept), ...values },
      texts: isPartial ? { ...texts, [COUNTED]: 'in part' } : texts,
    };
  });
}
