/**
 * From marks on some places to a class for all: kernel ridge regression on likeness and nearness,
 * which starts from a model's guess if there is one. It runs on the page's own thread, which keeps
 * each mark's likeness to all places, so a new mark costs one pass over the features.
 */

import { group, mean, range, sum } from 'd3-array';
import { evenSample } from '../mil/features/sample';
import { dot, solveSymmetric } from '../nn/linear-algebra';
import type { Geometry } from '../objects/geometry';
import { findCell, listCellsUnder } from '../objects/grid-cells';
import type { Example, Mark } from './lesson';
import { makeSmoother, type Places } from './places';

/** `fit_click_rule.py` learns these from simulated clicks. */
const RULE = {
  /** Of like tissue anywhere. */
  like: { weight: 1.64, sharpness: 1.11 },
  /** Of like tissue nearby. Its reach is a share of the side of all tissue. */
  local: { weight: 0.24, sharpness: 1.19, reach: 0.21 },
  /** Of any tissue at the mark. Its reach is in pens. */
  spot: { weight: 0.26, reach: 0.78 },
  everywhere: 0.015,
  /** The guess is where the scores begin, and marks may also say how far to trust it. */
  guess: { weight: 1.68, even: 0.4, trust: 0.1 },
  ridge: 0.1,
  smoothing: 0.17,
};
/** Each costs a pass over all places. */
const MOST_ANCHORS = { inAll: 300, ofMark: 6 };
/** So that a click has one. */
const PLACES_PER_ANCHOR = 5;
/** A mark's own places lead by at least this. */
const HELD_LEAD = 0.3;
const KINSHIP_UNIT = (RULE.like.weight + RULE.local.weight + RULE.spot.weight) / 65_535;

export interface Verdicts {
  examples: Example[];
  /** The cells that a mark has, each with its class. The later mark holds. */
  held: Map<number, number>;
  /** By class, how far it leads all others in each cell. It wins above zero. */
  leads: Map<number, Float32Array>;
}

/** How much a mark at one place says of each other. */
function measureKinship(
  {
    looks: {
      data,
      dims: [count, depth],
    },
    cells,
    width,
    pen,
  }: Places,
  anchor: number,
): Uint16Array {
  const { like, local, spot } = RULE;
  const own = data.slice(anchor * depth, (anchor + 1) * depth);
  const column = cells[anchor] % width;
  const line = Math.floor(cells[anchor] / width);
  const localFall = 1 / (local.reach ** 2 * count);
  const spotFall = 1 / (spot.reach * pen) ** 2;
  const kinship = new Uint16Array(count);
  for (let row = 0; row < count; row++) {
    let unlike = 0;
    for (let at = 0, from = row * depth; at < depth; at++) {
      const gap = data[from + at] - own[at];
      unlike += gap * gap;
    }
    const across = (cells[row] % width) - column;
    const down = Math.floor(cells[row] / width) - line;
    const away = (across * across + down * down) / 2;
    const value =
      like.weight * Math.exp((-like.sharpness * unlike) / 2) +
      local.weight * Math.exp((-local.sharpness * unlike) / 2 - away * localFall) +
      (away * spotFall < 12 ? spot.weight * Math.exp(-away * spotFall) : 0);
    kinship[row] = value / KINSHIP_UNIT;
  }
  return kinship;
}

/** What the last call worked out, since the next has the same marks and one more. */
interface Memory {
  kinships: Map<number, Uint16Array>;
  cells: WeakMap<Geometry, number[]>;
  smooth: ReturnType<typeof makeSmoother>;
}
const memories = new WeakMap<Places, Memory>();

function recall(places: Places): Memory {
  const memory = memories.get(places) ?? {
    kinships: new Map(),
    cells: new WeakMap(),
    smooth: makeSmoother(places, places.pen),
  };
  memories.set(places, memory);
  return memory;
}

/** The place nearest to a click comes first, since it is that click's anchor. */
function listMarkedCells(places: Places, shape: Geometry): number[] {
  const { cells } = recall(places);
  const clicked =
    shape[0].role === 'points'
      ? [findCell(places, shape[0].points[0])].filter((cell) => cell >= 0)
      : [];
  const found = cells.get(shape) ?? [...new Set([...clicked, ...listCellsUnder(places, shape)])];
  cells.set(shape, found);
  return found;
}

export function listMarked(places: Places, marks: Mark[]): Pick<Verdicts, 'examples' | 'held'> {
  const owners = new Map<number, number>();
  for (const [markIndex, { shape }] of marks.entries())
    for (const cell of listMarkedCells(places, shape)) {
      owners.delete(cell);
      owners.set(cell, markIndex);
    }
  const held = new Map<number, number>();
  const examples: Example[] = [];
  for (const [cell, markIndex] of owners) {
    const { classIndex } = marks[markIndex];
    held.set(cell, classIndex);
    if (places.rows[cell] >= 0) examples.push({ row: places.rows[cell], classIndex, markIndex });
  }
  return { examples, held };
}

function chooseAnchors(examples: Example[]): Example[] {
  const ofMarks = [...group(examples, ({ markIndex }) => markIndex).values()];
  const most = Math.min(
    Math.max(Math.floor(MOST_ANCHORS.inAll / ofMarks.length), 1),
    MOST_ANCHORS.ofMark,
  );
  const anchors = ofMarks.flatMap((own) => {
    const count = Math.min(Math.ceil(own.length / PLACES_PER_ANCHOR), most);
    return count === 1 && own.length <= PLACES_PER_ANCHOR
      ? own[0]
      : range(0.5, count).map((at) => own[Math.floor((at * own.length) / count)]);
  });
  return evenSample(anchors, MOST_ANCHORS.inAll);
}

function addKinship(scores: Float32Array, kinship: Uint16Array, weight: number): void {
  for (let row = 0; row < scores.length; row++) scores[row] += weight * kinship[row];
}

/** One class against the rest. `sign` is 1 if the guess speaks for it, and -1 if against. */
function scoreClass(
  places: Places,
  anchors: Example[],
  classIndex: number,
  sign: number,
): Float32Array {
  const { kinships, smooth } = recall(places);
  const { cells, guess = new Float32Array(cells.length).fill(RULE.guess.even) } = places;
  const usual = mean(guess) ?? 0;
  const columns = anchors.map(({ row }) => kinships.get(row) as Uint16Array);
  const start = (row: number): number => sign * RULE.guess.weight * (guess[row] - RULE.guess.even);
  const kernel = anchors.map((first, at) =>
    Float64Array.from(
      anchors,
      ({ row }) =>
        columns[at][row] * KINSHIP_UNIT +
        RULE.everywhere +
        RULE.guess.trust * (guess[first.row] - usual) * (guess[row] - usual) +
        (row === first.row ? RULE.ridge : 0),
    ),
  );
  const errors = Float64Array.from(
    anchors,
    (anchor) => (anchor.classIndex === classIndex ? 1 : -1) - start(anchor.row),
  );
  const weights = solveSymmetric(
    (vector) => Float64Array.from(kernel, (line) => dot(line, vector)),
    errors,
    4 * anchors.length,
  );

  const shift = RULE.everywhere * sum(weights);
  const trust =
    RULE.guess.trust * sum(anchors, ({ row }, at) => weights[at] * (guess[row] - usual));
  const scores = new Float32Array(cells.length);
  for (let row = 0; row < scores.length; row++)
    scores[row] = start(row) + shift + trust * (guess[row] - usual);
  for (const [at, column] of columns.entries())
    addKinship(scores, column, weights[at] * KINSHIP_UNIT);
  // One pass of a broad square would leave corners.
  const once = smooth(scores);
  const smoothed = places.pen > 1 ? smooth(Float32Array.from(cells, (cell) => once[cell])) : once;
  const ownShare = 1 / (1 + RULE.smoothing) / places.pen ** 2;
  for (let row = 0; row < scores.length; row++)
    smoothed[cells[row]] += ownShare * (scores[row] - smoothed[cells[row]]);
  return smoothed;
}

function measureLead(own: Float32Array, rivals: Float32Array[]): Float32Array {
  const lead = new Float32Array(own.length).fill(Infinity);
  for (const rival of rivals)
    for (let cell = 0; cell < lead.length; cell++)
      lead[cell] = Math.min(lead[cell], (own[cell] - rival[cell]) / 2);
  return lead;
}

/** `classIndices` are those that take part, at least two. A guess speaks for the first and against the second. */
export function judgePlaces(
  places: Places,
  { examples, held }: Omit<Verdicts, 'leads'>,
  classIndices: number[],
): Verdicts {
  const memory = recall(places);
  const anchors = chooseAnchors(examples);
  memory.kinships = new Map(
    anchors.map(({ row }) => [row, memory.kinships.get(row) ?? measureKinship(places, row)]),
  );
  const first = scoreClass(places, anchors, classIndices[0], 1);
  let leads = [first, first.map((score) => -score)];
  if (classIndices.length > 2) {
    const scores = classIndices.map((index, at) =>
      at === 0 ? first : scoreClass(places, anchors, index, at === 1 ? -1 : 0),
    );
    leads = scores.map((own) =>
      measureLead(
        own,
        scores.filter((other) => other !== own),
      ),
    );
  }
  for (const [at, lead] of leads.entries())
    for (const [cell, classIndex] of held) {
      const sign = classIndex === classIndices[at] ? 1 : -1;
      lead[cell] = sign * Math.max(sign * lead[cell] || 0, HELD_LEAD);
    }
  return { examples, held, leads: new Map(classIndices.map((index, at) => [index, leads[at]])) };
}
