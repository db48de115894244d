/** What a lesson makes of all objects: their classes or, with one class of tissue, their likeness to it. */

import { maxIndex } from 'd3-array';
import { directionOf, type SearchQuery, SIMILARITY, similarityTo, unitRows } from '../atlas/search';
import { CORRECTED } from '../mil/attention';
import { evenSample } from '../mil/features/sample';
import type { LinearHead } from '../nn/model-card';
import { rowsOf, stackRows } from '../nn/network';
import { keepCorrected } from '../nuclei/corrections';
import type { Cutoff } from '../nuclei/positivity';
import { centreAt } from '../objects/chunk';
import { withMeasurements } from '../objects/columns';
import { findCell } from '../objects/grid-cells';
import type { ObjectClass } from '../objects/slide-object';
import { allRows, type ObjectTable } from '../objects/table';
import { withCellClasses, withPatchClasses } from './classify';
import { judgePlaces, listMarked, type Verdicts } from './click-rule';
import { type Classified, classifyRows, measureConfidence } from './discriminant';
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
import type { Places } from './places';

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
  /** Of tissue that has classes. */
  verdicts?: Verdicts;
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

/** How sharply a lead turns into a share from 0 to 1. */
const STEEPNESS = 6;

const fitClassifier = (
  material: Material,
  { classes }: Lesson,
  examples: Example[],
): NonNullable<Pupil['classifier']> => ({
  classes: listShownClasses(examples).map((index) => classes[index]),
  head: fitHead(material, examples),
  heldOutAccuracy: scoreHeldOut(material, examples),
});

/** Each patch takes what holds at its centre. */
function readPatches(table: ObjectTable, places: Places, leads: Float32Array[]): Classified {
  const cells = table.flatMap((chunk) =>
    allRows(chunk).map((row) => findCell(places, centreAt(chunk, row))),
  );
  const probabilities = leads.map((lead) =>
    Float32Array.from(cells, (cell) => 1 / (1 + Math.exp(-STEEPNESS * lead[cell])) || 0),
  );
  const winners = Uint16Array.from(cells, (_, row) =>
    maxIndex(probabilities, (column) => column[row]),
  );
  return { probabilities, winners };
}

/** With a model's guess, one mark is enough, and the model's own columns stay. */
function learnTissue(material: Material, places: Places, lesson: Lesson): Pupil {
  const { table, features } = material;
  const marked = listMarked(places, lesson.marks);
  const { examples } = marked;
  const shown = listShownClasses(examples);
  if (!places.guess && shown.length === 1) {
    const query = makeQuery(material, examples, shown[0]);
    const interest = similarityTo(query, features);
    return {
      examples,
      query,
      interest,
      table: withMeasurements(table, { [SIMILARITY]: interest }),
    };
  }
  if (places.guess ? marked.held.size === 0 : shown.length === 0) return { examples, table };

  const classIndices = places.guess ? [...new Set([0, 1, ...shown])] : shown;
  const verdicts = judgePlaces(places, marked, classIndices);
  const classified = readPatches(table, places, [...verdicts.leads.values()]);
  const classifier = shown.length > 1 ? fitClassifier(material, lesson, examples) : undefined;
  if (places.guess)
    return {
      examples,
      verdicts,
      classifier,
      table: withMeasurements(table, { [CORRECTED]: classified.probabilities[0] }),
    };
  return {
    examples,
    verdicts,
    classifier,
    table: withPatchClasses(
      table,
      shown.map((index) => lesson.classes[index]),
      classified,
    ),
    interest: measureConfidence(classified).map((confidence) => 1 - confidence),
  };
}

export function learn(material: Material, lesson: Lesson): Pupil {
  const { table, features, places } = material;
  if (places) return learnTissue(material, places, lesson);
  const examples = listExamples(table, lesson.marks);
  const shown = listShownClasses(examples);
  if (shown.length < 2) return { examples, table };

  const classifier = fitClassifier(material, lesson, examples);
  const classified = classifyRows(classifier.head, features);
  // What the user has said of a cell stands.
  for (const { row, classIndex } of examples) classified.winners[row] = shown.indexOf(classIndex);
  return {
    examples,
    table: keepCorrected(withCellClasses(table, classifier.classes, classified), table),
    classifier,
    interest: measureConfidence(classified).map((confidence) => 1 - confidence),
  };
}
