/**
 * The bundled network's maps: foreground, the core of each nucleus, and each pixel's offset to its
 * nucleus' centre. Pixels vote for centres, and each joins the peak that its vote leads up to. Every
 * step is local and no threshold adapts, so tiling cannot change the result.
 */
import { type Box, boxAt, boxFromEdges, boxOfSize, meets } from '../../slide/box';
import type { Grid } from '../../tissue/components';
import { traceOutline } from '../outline';
import { bestClass, type Detection, type NetworkOutput, sumClasses } from './decoder';

// Chosen on the validation split of the training data.
const FOREGROUND_LEVEL = 0.4;
const MIN_MEAN_FOREGROUND = 0.7;
const MIN_PEAK = 1.8;
const MIN_AREA_PX = 14;

/** A vote is spread over 5 × 5 pixels, and a peak is the highest of as many. */
const REACH = 2;
const GAUSSIAN = [0.054, 0.242, 0.399, 0.242, 0.054];

function climb(votes: Float32Array, width: number, tops: Int32Array, start: number): number {
  if (tops[start] > 0) return tops[start];
  let highest = start;
  let most = votes[start];
  const end = Math.min(start + REACH * width + REACH + 1, votes.length);
  for (let first = start - REACH * width - REACH; first < end; first += width) {
    for (let at = Math.max(first, 0); at <= first + 2 * REACH && at < end; at++) {
      if (votes[at] <= most) continue;
      highest = at;
      most = votes[at];
    }
  }
  tops[start] = highest === start ? start : climb(votes, width, tops, highest);
  return tops[start];
}

type Planes = Record<'tally' | 'votes', Float32Array> &
  Record<'labels' | 'tops' | 'listed' | 'pieces', Int32Array>;

/** Fresh memory costs more to touch than these do to fill, so one set serves every patch. */
let kept: Planes | undefined;

/** Each has room for at least `length` values. */
function takeBlankPlanes(length: number): Planes {
  if (!kept || kept.tally.length < length) {
    const [tally, votes] = [new Float32Array(length), new Float32Array(length)];
    const [labels, tops, listed, pieces] = [0, 1, 2, 3].map(() => new Int32Array(length));
    kept = { tally, votes, labels, tops, listed, pieces };
  }
  for (const plane of [kept.tally, kept.votes, kept.labels, kept.tops]) plane.fill(0);
  return kept;
}

/** The nearest pixel that a vote can be spread from. */
const clamp = (place: number, length: number): number =>
  Math.min(Math.max((place + 0.5) | 0, REACH), length - 1 - REACH);

/** Each pixel of the foreground votes for a place, which becomes its label. Returns those pixels. */
function castVotes(
  { width, height, values: foreground }: Grid<Float32Array>,
  core: Float32Array,
  [toX, toY]: Float32Array[],
  { tally, labels, listed }: Planes,
): Int32Array {
  let count = 0;
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at++) {
      if (foreground[at] <= FOREGROUND_LEVEL) continue;
      const place = clamp(y + toY[at], height) * width + clamp(x + toX[at], width);
      labels[at] = place;
      tally[place] += core[at];
      listed[count++] = at;
    }
  }
  return listed.subarray(0, count);
}

/** Most of a nucleus votes for the same few places, so each place's votes are spread together. */
function spread(tally: Float32Array, votes: Float32Array, width: number): void {
  for (let at = 0; at < tally.length; at++) {
    if (tally[at] === 0) continue;
    for (let row = -REACH; row <= REACH; row++) {
      const weight = tally[at] * GAUSSIAN[row + REACH];
      const middle = at + row * width;
      votes[middle - 2] += weight * GAUSSIAN[0];
      votes[middle - 1] += weight * GAUSSIAN[1];
      votes[middle] += weight * GAUSSIAN[2];
      votes[middle + 1] += weight * GAUSSIAN[3];
      votes[middle + 2] += weight * GAUSSIAN[4];
    }
  }
}

/** Each pixel's label becomes the place of the peak that its vote leads up to, or 0. */
function followVotes(
  pixels: Int32Array,
  width: number,
  { tally, votes, labels, tops }: Planes,
): void {
  spread(tally, votes, width);
  for (let index = 0; index < pixels.length; index++) {
    const at = pixels[index];
    const top = tops[labels[at]] || climb(votes, width, tops, labels[at]);
    labels[at] = votes[top] >= MIN_PEAK ? top : 0;
  }
}

/** A connected part of a label: a stretch of the list of all pieces' pixels, whose first is the first in reading order. */
interface Piece {
  start: number;
  end: number;
}

/** Lists the pixels that are joined to `pixel` from `start` on, negates their labels, and returns the list's end. */
function fillPiece(
  { width, values }: Grid<Int32Array>,
  pixel: number,
  list: Int32Array,
  start: number,
): number {
  const label = values[pixel];
  let end = start;
  const seeds = [pixel];
  // Row by row, which also keeps neighbours together in the list.
  for (let seed = seeds.pop(); seed !== undefined; seed = seeds.pop()) {
    if (values[seed] !== label) continue;
    const rowStart = seed - (seed % width);
    const [hasAbove, hasBelow] = [rowStart > 0, rowStart + width < values.length];
    let at = seed;
    while (at > rowStart && values[at - 1] === label) at--;
    for (const first = at; at < rowStart + width && values[at] === label; at++) {
      values[at] = -label;
      list[end++] = at;
      const above = at - width;
      const below = at + width;
      if (hasAbove && values[above] === label && (at === first || values[above - 1] !== label))
        seeds.push(above);
      if (hasBelow && values[below] === label && (at === first || values[below - 1] !== label))
        seeds.push(below);
    }
  }
  return end;
}

/** The pixels of each label's largest connected piece. Afterwards the labels are negative. */
function largestPieces(
  labels: Grid<Int32Array>,
  pixels: Int32Array,
  list: Int32Array,
): Int32Array[] {
  const largest = new Map<number, Piece>();
  for (let index = 0, start = 0; index < pixels.length; index++) {
    const label = labels.values[pixels[index]];
    if (label <= 0) continue;
    const end = fillPiece(labels, pixels[index], list, start);
    const known = largest.get(label);
    if (!known || end - start > known.end - known.start) largest.set(label, { start, end });
    start = end;
  }
  return [...largest.values()].map(({ start, end }) => list.subarray(start, end));
}

function isConfident(pixels: Int32Array, foreground: Float32Array): boolean {
  let sum = 0;
  for (let index = 0; index < pixels.length; index++) sum += foreground[pixels[index]];
  return pixels.length >= MIN_AREA_PX && sum >= MIN_MEAN_FOREGROUND * pixels.length;
}

/** Whether the box round some pixels meets `box`. */
function comesNear(pixels: Int32Array, width: number, box: Box): boolean {
  const top = Math.floor(pixels[0] / width);
  if (meets(boxAt([pixels[0] % width, top]), box)) return true;
  let left = width;
  let right = 0;
  let last = 0;
  for (let index = 0; index < pixels.length; index++) {
    left = Math.min(left, pixels[index] % width);
    right = Math.max(right, pixels[index] % width);
    last = Math.max(last, pixels[index]);
  }
  return meets(boxFromEdges(left, top, right + 1, Math.floor(last / width) + 1), box);
}

export function decodeOffsets(
  output: NetworkOutput,
  names: { masks: string; offsets: string; classes?: string },
): Detection[] {
  const masks = output.maps(names.masks, 2);
  const [foreground, core] = masks.planes;
  // As whole numbers, since a size's fields may be doubles to the engine, and make slow indices.
  const [width, height] = [masks.width | 0, masks.height | 0];
  const classes = names.classes === undefined ? undefined : output.maps(names.classes);
  const planes = takeBlankPlanes(width * height);
  const labels = { width, height, values: planes.labels };
  const offsets = output.maps(names.offsets, 2).planes;
  const listed = castVotes({ width, height, values: foreground }, core, offsets, planes);
  followVotes(listed, width, planes);
  const { wanted = boxOfSize(output) } = output;
  const level = { values: foreground, level: FOREGROUND_LEVEL };
  const detections: Detection[] = [];
  for (const pixels of largestPieces(labels, listed, planes.pieces)) {
    if (!comesNear(pixels, width, wanted) || !isConfident(pixels, foreground)) continue;
    const classScores = classes && sumClasses(classes, pixels, width);
    const { classIndex, classProbability } = bestClass(classScores ?? []);
    const outline = traceOutline(labels, pixels, level);
    detections.push({ outline, classIndex, classProbability, classScores });
  }
  return detections;
}
