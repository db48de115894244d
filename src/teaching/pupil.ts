/** What a lesson makes of all objects: their classes or, with one class of tissue, their likeness to it. */

import { directionOf, type SearchQuery, SIMILARITY, similarityTo, unitRows } from '../atlas/search';
import { evenSample } from '../mil/features/sample';
import type { LinearHead } from '../nn/model-card';
import { rowsOf, stackRows } from '../nn/network';
import { keepCorrected } from '../nuclei/corrections';
import type { Cutoff } from '../nuclei/positivity';
import { withMeasurements } from '../objects/columns';
import type { ObjectClass } from '../objects/slide-object';
import { holdsOnly, type ObjectTable } from '../objects/table';
import { withCellClasses, withPatchClasses } from './classify';
import { classifyRows, measureConfidence } from './discriminant';
import {
  type Example,
  fitHead,
  getRow,
  type Lesson,
  listExamples,
  listShownClasses,
  type Material,
  scoreHeldOut,
} from './lesson';

const MOST_SEARCH_EXAMPLES = 100;

export interface Pupil {
  examples: Example[];
  /** The material's table, with what has been learnt. */
  table: ObjectTable;
  /** Set once two classes have examples. */
  classifier?: { classes: ObjectClass[]; head: LinearHead; heldOutAccuracy?: number };
  /** Set while only one class of tissue has. */
  query?: SearchQuery;
  /** For each row, how much it is worth a look: its doubt, or its likeness. */
  interest?: Float32Array;
  /** Of a counted immunostain: its threshold now, and the rows whose answers would tell most. */
  cutoff?: Cutoff;
  offered?: number[];
}

/** Likeness to one class, as against any others that have examples. */
export function makeQuery(
  { features, scaler }: Material,
  examples: Example[],
  wanted: number,
): SearchQuery {
  const listSide = (isWanted: boolean): Float32Array[] => {
    const side = examples.filter(({ classIndex }) => (classIndex === wanted) === isWanted);
    const rows = evenSample(side, MOST_SEARCH_EXAMPLES).map(({ row }) => getRow(features, row));
    return rowsOf(unitRows(stackRows(rows), scaler));
  };
  return {
    mean: [...scaler.mean],
    scale: [...scaler.scale],
    direction: [...directionOf(listSide(true), listSide(false))],
  };
}

export function learn(material: Material, lesson: Lesson): Pupil {
  const { table, features } = material;
  const isTissue = holdsOnly(table, 'tile');
  const examples = listExamples(table, lesson.marks);
  const shown = listShownClasses(examples);
  if (shown.length === 1 && isTissue) {
    const query = makeQuery(material, examples, shown[0]);
    const interest = similarityTo(query, features);
    return {
      examples,
      query,
      interest,
      table: withMeasurements(table, { [SIMILARITY]: interest }),
    };
  }
  if (shown.length < 2) return { examples, table };
  const classes = shown.map((index) => lesson.classes[index]);
  const head = fitHead(material, examples);
  const classified = classifyRows(head, features);
  // What the user has said of a cell stands. A stroke over tissue is too rough for that.
  for (const { row, classIndex } of isTissue ? [] : examples)
    classified.winners[row] = shown.indexOf(classIndex);
  return {
    examples,
    table: isTissue
      ? withPatchClasses(table, classes, classified)
      : keepCorrected(withCellClasses(table, classes, classified), table),
    classifier: { classes, head, heldOutAccuracy: scoreHeldOut(material, examples) },
    interest: measureConfidence(classified).map((confidence) => 1 - confidence),
  };
}
