/** The numbers of each annotation and region: its size, its tumour, its cells and its margin. */

import { least, sum } from 'd3-array';
import { isCounted, type Naming, readCall } from '../../nuclei/calls';
import { valueAt } from '../../objects/chunk';
import { patch } from '../../objects/edit';
import type { Filter } from '../../objects/filter';
import { areaOf, boundsOf, distance, type Geometry, isRing } from '../../objects/geometry';
import { measureDiameter } from '../../objects/hull';
import { query } from '../../objects/query';
import {
  isTumourClass,
  OBJECT_TYPES,
  type ObjectClass,
  type ObjectType,
  type SlideObject,
} from '../../objects/slide-object';
import { type ClassCount, countByClass } from '../../objects/statistics';
import { classesOf, countSelected, type ObjectTable, type Selection } from '../../objects/table';
import { meets, type Point } from '../../slide/box';
import { type Frame, sharePlane } from '../../slide/slide';

type SetOperations = typeof import('../../objects/set-operations');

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

/** Less the columns that an export took from other objects, which do not outlast a change of shape. */
export function keepOwnColumns(measurements: Record<string, number> = {}): Record<string, number> {
  const isOfClass = (name: string): boolean => {
    const stem = / (cells|per mm2)$/.test(name) && name.replace(/ (cells|per mm2)$/, '');
    return (
      stem !== false &&
      'cells' in measurements &&
      `${stem} per mm2` in measurements === 'cells_per_mm2' in measurements
    );
  };
  const isBorrowed = (name: string): boolean =>
    (COLUMN_TITLES.has(name) && !/^(area|diameter)_/.test(name)) || isOfClass(name);
  return Object.fromEntries(Object.entries(measurements).filter(([name]) => !isBorrowed(name)));
}

export interface CountedCells {
  table: ObjectTable;
  /** Its areas may overlap. Null for the whole slide. */
  scope: Geometry | null;
  naming?: Naming;
  frame?: Frame;
  /** Set if their model has no class for tumour, so that any such class is the user's correction. */
  lacksTumourClass?: boolean;
}

export interface Surroundings {
  mpp: number | null;
  /** Those whose class says that they are tumour or margin matter. */
  annotations: SlideObject[];
  /** The ids of regions that a model has outlined and could not tell. They are not taken for tumour. */
  doubted?: Set<string | undefined>;
  /** Set if tumour was looked for only there. */
  searched?: Geometry;
  cells?: CountedCells;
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
  isTumourClass(own) && isRing(geometry[0]);

/** Without any of these, an object has only its size. */
export const hasMoreThanSizes = ({ annotations, cells }: Surroundings): boolean =>
  cells !== undefined || annotations.some(isTumour);

function countIn(table: ObjectTable, region: Geometry, plane?: Partial<Frame>): ClassCount[] {
  if (region.length === 0) return [];
  const filter: Filter =
    ({ extras }) =>
    (row) =>
      sharePlane(plane, valueAt(extras, row)?.plane);
  return countByClass(
    query(table, { place: { predicate: 'centre-inside', region }, filter: plane && filter }),
  );
}

const addUp = (counts: ClassCount[], passes: (own: ObjectClass) => unknown): number =>
  sum(counts, (each) => (each.class && passes(each.class) ? each.count : 0));

/** Those that are classed so. H&E has no such class, and there they are the epithelial cells within the tumour's outlines. */
function countTumourCells(
  { table, lacksTumourClass }: CountedCells,
  counts: ClassCount[],
  countsInTumour: () => ClassCount[] | undefined,
): number | undefined {
  const names = classesOf(table).map(({ name }) => name);
  const classed = addUp(counts, ({ name }) => TUMOUR_CELL.test(name));
  if (!lacksTumourClass && names.some((name) => TUMOUR_CELL.test(name))) return classed;
  const within = names.includes('Epithelial') ? countsInTumour() : undefined;
  return within && classed + addUp(within, ({ name }) => name === 'Epithelial');
}

function measureCells(
  sets: SetOperations,
  { geometry: area, extras }: SlideObject,
  tumour: Geometry | undefined,
  cells: CountedCells,
  mpp: number | null,
): Measured {
  const plane = extras?.plane;
  const { table, scope, naming = {} } = cells;
  const countedPx = areaOf(scope ? sets.intersectAreas(area, scope) : area);
  if (countedPx === 0 || !sharePlane(plane, cells.frame)) return { values: {} };
  const counts = countIn(table, area, plane);
  const tumourCells = countTumourCells(
    cells,
    counts,
    () => tumour && countIn(table, tumour, plane),
  );
  const total = sum(counts, ({ count }) => count);
  const perMm2 = mpp === null ? Number.NaN : 1e6 / (countedPx * mpp ** 2);
  const inIndex = (own: ObjectClass): boolean => isCounted(readCall(own), naming);
  const isPartial = countedPx < WHOLLY_COUNTED * areaOf(area);
  const values: Measured['values'] = {
    counted_percent: isPartial ? (100 * countedPx) / areaOf(area) : Number.NaN,
    cells: total,
    cells_per_mm2: total * perMm2,
    tumour_cells_percent: (100 * (tumourCells ?? Number.NaN)) / total,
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

/** An area that is classed as margin may be the specimen's outline, so its edge is what counts. */
const traceEdges = (geometry: Geometry): Geometry[] =>
  geometry.map((path) => [
    isRing(path) ? { role: 'line', points: [...path.points, path.points[0]] } : path,
  ]);

/** So that it is written alike from a layer of single or of double precision. */
const shorten = (value: number): number =>
  Number.isInteger(value) ? value : Number(value.toPrecision(6));

/** Gives the function that measures one object. What cannot be known of it is left out. */
export async function prepareMeasuring(
  around: Surroundings,
): Promise<(object: SlideObject) => Measured> {
  const sets = await import('../../objects/set-operations');
  const { annotations, doubted, searched, mpp } = around;
  const mmPerPx = (mpp ?? Number.NaN) / 1000;
  const isSureTumour = (object: SlideObject): boolean =>
    isTumour(object) && !doubted?.has(object.id) && object.texts?.verdict !== 'cannot tell';
  const tumours = annotations.filter(isSureTumour);
  const margins = annotations.filter((each) => isMargin(each.class));
  const counted = around.cells && {
    ...around.cells,
    scope: around.cells.scope && sets.unite([around.cells.scope]),
  };
  const listOnPlaneOf = ({ extras }: SlideObject, others: SlideObject[]): Geometry[] =>
    others
      .filter((other) => sharePlane(extras?.plane, other.extras?.plane))
      .map(({ geometry }) => geometry);

  function findTumourIn(object: SlideObject): Geometry | undefined {
    const { geometry } = object;
    if (isSureTumour(object)) return geometry;
    const known = listOnPlaneOf(object, tumours);
    const wasSearched =
      !searched ||
      areaOf(sets.intersectAreas(geometry, sets.unite([searched]))) >=
        WHOLLY_COUNTED * areaOf(geometry);
    if (known.length === 0 || !wasSearched) return undefined;
    const near = known.filter((tumour) => meets(boundsOf(tumour), boundsOf(geometry)));
    return sets.intersectAreas(geometry, sets.unite(near));
  }

  return (object) => {
    const { geometry } = object;
    const isArea = isRing(geometry[0]);
    const tumour = isArea ? findTumourIn(object) : undefined;
    const cells = isArea && counted ? measureCells(sets, object, tumour, counted, mpp) : undefined;
    const edges = isSureTumour(object) ? listOnPlaneOf(object, margins).flatMap(traceEdges) : [];
    const toMargin = least(
      edges.map((edge) => sets.findNearestPoints(geometry, edge)),
      (gap) => distance(...gap),
    );
    const values = Object.entries({
      area_mm2: isArea ? areaOf(geometry) * mmPerPx ** 2 : undefined,
      diameter_mm: measureDiameter(geometry) * mmPerPx || undefined,
      tumour_percent: tumour && Math.min((100 * areaOf(tumour)) / areaOf(geometry), 100),
      margin_mm: toMargin && distance(...toMargin) * mmPerPx,
      ...cells?.values,
    }).filter((entry): entry is [string, number] => Number.isFinite(entry[1]));
    return {
      values: Object.fromEntries(values.map(([name, value]) => [name, shorten(value)])),
      isPartial: cells?.isPartial,
      toMargin,
    };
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

    const { [COUNTED]: _, ...texts } = object.texts ?? {};
    return {
      ...object,
      measurements: { ...keepOwnColumns(object.measurements), ...values },
      texts: isPartial ? { ...texts, [COUNTED]: 'in part' } : texts,
    };
  });
}
