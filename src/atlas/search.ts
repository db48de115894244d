/** Search by example: the cosine of each patch's standardised features with one direction. */

import { sum } from 'd3-array';
import { evenSample } from '../mil/features/sample';
import { type Scaler, scalerOf } from '../mil/features/scaler';
import { addScaled, dot, invert } from '../nn/linear-algebra';
import { rowsOf, type Tensor } from '../nn/network';
import { type Box, boxAt, centreOf, grow, intersect } from '../slide/box';

export const SIMILARITY = 'similarity';

const SCALER_ROWS = 5000;
const MOST_EXAMPLES = 100;
const RIDGE = 0.3;

export type SearchQuery = Record<'mean' | 'scale' | 'direction', number[]>;

export const scalerOfSample = (features: Tensor): Scaler =>
  scalerOf(evenSample(rowsOf(features), SCALER_ROWS));

/** In place. A row of zeros stays so. */
function toUnit(row: Float32Array): Float32Array {
  const length = Math.sqrt(dot(row, row)) || 1;
  for (let at = 0; at < row.length; at++) row[at] /= length;
  return row;
}

/** Made once, so that each search is one product. */
export function unitRows({ data, dims }: Tensor, { mean, scale }: Scaler): Tensor {
  const rows = { data: data.slice(), dims };
  for (const row of rowsOf(rows)) {
    for (let at = 0; at < row.length; at++) row[at] = (row[at] - mean[at]) / scale[at];
    toUnit(row);
  }
  return rows;
}

/** Ridge regression to 1 for each yes, and to below an average patch's 0 for each no. */
export function directionOf(yes: Float32Array[], no: Float32Array[]): Float32Array {
  const [positives, negatives] = [yes.slice(-MOST_EXAMPLES), no.slice(-MOST_EXAMPLES)];
  const examples = [...positives, ...negatives];
  const inverse = invert(
    examples.map((row, at) =>
      Float64Array.from(examples, (other, index) => dot(row, other) + (at === index ? RIDGE : 0)),
    ),
  );
  const direction = new Float32Array(examples[0].length);
  for (const [at, example] of examples.entries())
    addScaled(
      direction,
      example,
      sum(inverse[at], (weight, other) => (other < positives.length ? weight : -weight / 2)),
    );
  return toUnit(direction);
}

export function productWith(
  { data, dims: [count, width] }: Tensor,
  direction: Float32Array,
): Float32Array {
  const scores = new Float32Array(count);
  for (let row = 0; row < count; row++) {
    let total = 0;
    for (let feature = 0, at = row * width; feature < width; feature++, at++)
      total += data[at] * direction[feature];
    scores[row] = total;
  }
  return scores;
}

export function similarityTo(
  { mean, scale, direction }: SearchQuery,
  features: Tensor,
): Float32Array {
  if (direction.length !== features.dims[1])
    throw new Error(
      `the search was made on ${direction.length} features, and these are ${features.dims[1]}.`,
    );
  const inverse = scale.map((spread) => 1 / spread);
  return Float32Array.from(rowsOf(features), (row) => {
    let [along, square] = [0, 0];
    for (let at = 0; at < row.length; at++) {
      const standard = (row[at] - mean[at]) * inverse[at];
      along += standard * direction[at];
      square += standard * standard;
    }
    return along / (Math.sqrt(square) || 1);
  });
}

/** The highest first, without sorting the rest. */
export function bestRows(
  scores: Float32Array,
  count: number,
  isLeftOut: (row: number) => boolean = () => false,
): number[] {
  const best: number[] = [];
  for (let row = 0; row < scores.length; row++) {
    if ((best.length === count && scores[row] <= scores[best[count - 1]]) || isLeftOut(row))
      continue;
    best.splice(best.findLastIndex((other) => scores[other] >= scores[row]) + 1, 0, row);
    best.length = Math.min(best.length, count);
  }
  return best;
}

/** A small patch or a cell is shown with its surroundings. */
const LEAST_SHOWN_PX = 128;
const CANDIDATES_PER_PLACE = 50;

/** As `bestRows`, passing over those that lie beside a better one. Each box is large enough to show. */
export function findBestPlaces(
  scores: Float32Array,
  count: number,
  findBox: (row: number) => Box,
  isLeftOut?: (row: number) => boolean,
): { row: number; box: Box }[] {
  const places: { row: number; box: Box }[] = [];
  for (const row of bestRows(scores, count * CANDIDATES_PER_PLACE, isLeftOut)) {
    const own = findBox(row);
    const side = Math.max(own.width, own.height, LEAST_SHOWN_PX);
    const box = grow(boxAt(centreOf(own)), side / 2);
    if (!places.some((better) => intersect(better.box, grow(box, -1)))) places.push({ row, box });
    if (places.length === count) break;
  }
  return places;
}
