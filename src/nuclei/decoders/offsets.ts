/**
 * The bundled network's maps: foreground, the core of each nucleus, and each pixel's offset to its
 * nucleus' centre. Pixels vote for centres, and each joins the peak that its vote leads up to. Every
 * step is local and no threshold adapts, so tiling cannot change the result.
 */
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

function climb(votes: Grid<Float32Array>, tops: Int32Array, start: number): number {
  const { width, values } = votes;
  if (tops[start] > 0) return tops[start];
  let highest = start;
  for (let row = -REACH; row <= REACH; row++) {
    for (let at = start + row * width - REACH; at <= start + row * width + REACH; at++) {
      if (values[at] > values[highest]) highest = at;
    }
  }
  tops[start] = highest === start ? start : climb(votes, tops, highest);
  return tops[start];
}

type Planes = Record<'tally' | 'votes', Float32Array> &
  Record<'labels' | 'tops' | 'listed', Int32Array>;

/** Fresh memory costs more to touch than these do to fill, so one set serves every patch. */
let planes: Planes | undefined;

function takeBlankPlanes(length: number): Planes {
  if (planes?.tally.length === length) {
    for (const plane of [planes.tally, planes.votes, planes.labels, planes.tops]) plane.fill(0);
    return planes;
  }
  const [tally, votes] = [new Float32Array(length), new Float32Array(length)];
  const [labels, tops, listed] = [0, 1, 2].map(() => new Int32Array(length));
  planes = { tally, votes, labels, tops, listed };
  return planes;
}

/** Most of a nucleus votes for the same few places, so each place's votes are spread together. */
function spread(tally: Float32Array, votes: Float32Array, width: number): void {
  for (let at = 0; at < tally.length; at++) {
    if (tally[at] === 0) continue;
    for (let row = -REACH; row <= REACH; row++) {
      const weight = tally[at] * GAUSSIAN[row + REACH];
      for (let column = -REACH; column <= REACH; column++)
        votes[at + row * width + column] += weight * GAUSSIAN[column + REACH];
    }
  }
}

/** Gives each pixel the place of the peak that it belongs to, or 0, and lists those of the foreground. */
function followVotes(
  { width, height, values: foreground }: Grid<Float32Array>,
  core: Float32Array,
  [toX, toY]: Float32Array[],
): { labels: Grid<Int32Array>; pixels: Int32Array } {
  const { tally, votes, labels, tops, listed } = takeBlankPlanes(core.length);
  let count = 0;
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at++) {
      if (foreground[at] <= FOREGROUND_LEVEL) continue;
      const row = Math.min(Math.max(Math.floor(y + toY[at] + 0.5), REACH), height - 1 - REACH);
      const column = Math.min(Math.max(Math.floor(x + toX[at] + 0.5), REACH), width - 1 - REACH);
      labels[at] = row * width + column;
      tally[labels[at]] += core[at];
      listed[count++] = at;
    }
  }
  spread(tally, votes, width);
  const hills = { width, height, values: votes };
  for (let index = 0; index < count; index++) {
    const at = listed[index];
    const top = tops[labels[at]] || climb(hills, tops, labels[at]);
    labels[at] = votes[top] >= MIN_PEAK ? top : 0;
  }
  return { labels: { width, height, values: labels }, pixels: listed.subarray(0, count) };
}

/** The largest connected piece of each label, with its first pixel in reading order first. */
function largestPieces({ width, values }: Grid<Int32Array>, pixels: Int32Array): number[][] {
  const largest = new Map<number, number[]>();
  // A pixel that has been claimed has its label negated until the end.
  const claim = (piece: number[], at: number): void => {
    values[at] = -values[at];
    piece.push(at);
  };
  for (const start of pixels) {
    const label = values[start];
    if (label <= 0) continue;
    const piece: number[] = [];
    claim(piece, start);
    for (let index = 0; index < piece.length; index++) {
      const at = piece[index];
      if (at >= width && values[at - width] === label) claim(piece, at - width);
      if (at > 0 && values[at - 1] === label && at % width > 0) claim(piece, at - 1);
      if (values[at + 1] === label && (at + 1) % width > 0) claim(piece, at + 1);
      if (values[at + width] === label) claim(piece, at + width);
    }
    if (piece.length > (largest.get(label)?.length ?? 0)) largest.set(label, piece);
  }
  for (const at of pixels) values[at] = -values[at];
  return [...largest.values()];
}

export function decodeOffsets(
  output: NetworkOutput,
  names: { masks: string; offsets: string; classes?: string },
): Detection[] {
  const {
    width,
    height,
    planes: [foreground, core],
  } = output.maps(names.masks, 2);
  const classes = names.classes === undefined ? undefined : output.maps(names.classes);
  const { labels, pixels: listed } = followVotes(
    { width, height, values: foreground },
    core,
    output.maps(names.offsets, 2).planes,
  );
  const isConfident = (pixels: number[]): boolean =>
    pixels.length >= MIN_AREA_PX &&
    pixels.reduce((sum, at) => sum + foreground[at], 0) >= MIN_MEAN_FOREGROUND * pixels.length;
  return largestPieces(labels, listed)
    .filter(isConfident)
    .map((pixels) => ({
      outline: traceOutline(labels, pixels, { values: foreground, level: FOREGROUND_LEVEL }),
      ...(classes && bestClass(sumClasses(classes, pixels, width))),
    }));
}
