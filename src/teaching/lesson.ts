/** What a user has shown of some classes, and what follows from it. Cells and tissue are taught alike. */

import { group, mean, range } from 'd3-array';
import { evenSample } from '../mil/features/sample';
import { type Scaler, standardise } from '../mil/features/scaler';
import { dot } from '../nn/linear-algebra';
import type { LinearHead } from '../nn/model-card';
import { stackRows, type Tensor } from '../nn/network';
import { geometryAt, rowsNear } from '../objects/chunk';
import { boundsOf, centroidOf, type Geometry, isRing } from '../objects/geometry';
import { intersects } from '../objects/predicates';
import { pick, query } from '../objects/query';
import type { ObjectClass } from '../objects/slide-object';
import { listRows, type ObjectTable, type Selection } from '../objects/table';
import { classifyRows, fitDiscriminant } from './discriminant';
import type { Places } from './places';

const MOST_ROWS_OF_MARK = 100;
const MOST_ROWS_OF_CLASS = 500;
const FOLDS = 5;
/** A click may miss a nucleus' outline by so much, in level-0 pixels. */
const CLICK_REACH_PX = 3;

export interface Mark {
  /** A click, a stroke or an area. It is kept in place of rows, which move when objects are edited. */
  shape: Geometry;
  classIndex: number;
}

export interface Lesson {
  classes: ObjectClass[];
  marks: Mark[];
  /** As last measured, to be shown beside the result. */
  heldOutAccuracy?: number;
  /** Set if it corrects a model's regions: the encoder that describes the tissue. Its second class is then all that is not outlined. */
  encoder?: string;
}

/** Objects with a row of features each, and how to bring those to a variance of about one. */
export interface Material {
  table: ObjectTable;
  features: Tensor;
  scaler: Scaler;
  /** For tissue, whose rows of features are these. `table` only shows the result, and may be a model's coarser map. */
  places?: Places;
}

export interface Example {
  row: number;
  classIndex: number;
  markIndex: number;
}

function selectUnder(table: ObjectTable, shape: Geometry): Selection {
  if (shape[0].role === 'line')
    return new Map(
      table.map((chunk) => [
        chunk,
        rowsNear(chunk, boundsOf(shape)).filter((row) => intersects(geometryAt(chunk, row), shape)),
      ]),
    );
  const inside =
    isRing(shape[0]) && query(table, { place: { predicate: 'centre-inside', region: shape } });
  if (inside && inside.size > 0) return inside;
  const hit = pick(table, centroidOf(shape), CLICK_REACH_PX);
  return new Map(hit ? [[hit.chunk, [hit.row]]] : []);
}

/** Counted through the whole table. */
export function findRowsUnder(table: ObjectTable, shape: Geometry): number[] {
  return listRows(table, selectUnder(table, shape));
}

/** Where marks overlap, the later one holds. */
export function listExamples(table: ObjectTable, marks: Mark[]): Example[] {
  const byRow = new Map<number, Example>();
  for (const [markIndex, { shape, classIndex }] of marks.entries())
    for (const row of findRowsUnder(table, shape)) byRow.set(row, { row, classIndex, markIndex });
  return [...byRow.values()];
}

/** The classes that have examples, in order. A head's outputs are these. */
export const listShownClasses = (examples: Example[]): number[] =>
  [...new Set(examples.map(({ classIndex }) => classIndex))].sort((a, b) => a - b);

export const getRow = ({ data, dims: [, width] }: Tensor, row: number): Float32Array =>
  data.subarray(row * width, (row + 1) * width);

/** So that one large area does not drown the clicks that correct it. */
export function thinOut(examples: Example[]): Example[] {
  const ofMarks = [...group(examples, ({ markIndex }) => markIndex).values()];
  return evenSample(
    ofMarks.flatMap((own) => evenSample(own, MOST_ROWS_OF_MARK)),
    MOST_ROWS_OF_CLASS,
  );
}

/** The head takes features as they are: the scaler is folded into it. */
export function fitHead({ features, scaler }: Material, examples: Example[]): LinearHead {
  const fitted = fitDiscriminant(
    listShownClasses(examples).map((shown) =>
      thinOut(examples.filter(({ classIndex }) => classIndex === shown)).map(({ row }) =>
        standardise(getRow(features, row), scaler),
      ),
    ),
  );
  const weights = fitted.weights.map((row) => row.map((value, at) => value / scaler.scale[at]));
  return {
    weights,
    biases: fitted.biases.map((bias, index) => bias - dot(weights[index], scaler.mean)),
  };
}

/**
 * Balanced accuracy on marks that were held out whole, since the examples of one stroke are nearly
 * copies of each other. Undefined until every class has two marks.
 */
export function scoreHeldOut(material: Material, examples: Example[]): number | undefined {
  const shown = listShownClasses(examples);
  const marksOfClasses = shown.map((index) => [
    ...group(
      examples.filter(({ classIndex }) => classIndex === index),
      ({ markIndex }) => markIndex,
    ).values(),
  ]);
  if (marksOfClasses.some((marks) => marks.length < 2)) return undefined;
  const sharesRight = shown.map((): number[] => []);
  for (const fold of range(FOLDS)) {
    const isHeldOut = (_: Example[], at: number): boolean => at % FOLDS === fold;
    const head = fitHead(
      material,
      marksOfClasses.flatMap((marks) => marks.filter((mark, at) => !isHeldOut(mark, at)).flat()),
    );
    for (const [index, marks] of marksOfClasses.entries())
      for (const mark of marks.filter(isHeldOut)) {
        const rows = stackRows(thinOut(mark).map(({ row }) => getRow(material.features, row)));
        const { winners } = classifyRows(head, rows);
        sharesRight[index].push(mean(winners, (winner) => Number(winner === index)) ?? 0);
      }
  }
  return mean(sharesRight, (shares) => mean(shares));
}
