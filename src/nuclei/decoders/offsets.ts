/**
 * The bundled network's maps: foreground, the core of each nucleus, and each pixel's offset to its
 * nucleus' centre. Pixels vote for centres, and each joins the peak that its vote leads up to. Every
 * step is local and no threshold adapts, so tiling cannot change the result.
 */
import { forNeighbours, type Grid } from '../../tissue/components';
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

/** Most of a nucleus votes for the same few places, so each place's votes are spread together. */
function spread({ width, height, values }: Grid<Float32Array>): Grid<Float32Array> {
  const blurred = new Float32Array(values.length);
  for (let at = 0; at < values.length; at++) {
    if (values[at] === 0) continue;
    for (let row = -REACH; row <= REACH; row++) {
      const weight = values[at] * GAUSSIAN[row + REACH];
      for (let column = -REACH; column <= REACH; column++)
        blurred[at + row * width + column] += weight * GAUSSIAN[column + REACH];
    }
  }
  return { width, height, values: blurred };
}

/** For each pixel, the place of the peak that it belongs to, or 0. */
function followVotes(
  foreground: Grid<Float32Array>,
  core: Float32Array,
  [toX, toY]: Float32Array[],
): Int32Array {
  const { width, height } = foreground;
  const inside = (at: number, size: number): number =>
    Math.min(Math.max(Math.round(at), REACH), size - 1 - REACH);
  const targets = new Int32Array(core.length);
  const tally = new Float32Array(core.length);
  for (let at = 0; at < core.length; at++) {
    if (foreground.values[at] <= FOREGROUND_LEVEL) continue;
    const target =
      inside(Math.floor(at / width) + toY[at], height) * width +
      inside((at % width) + toX[at], width);
    targets[at] = target;
    tally[target] += core[at];
  }
  const votes = spread({ width, height, values: tally });
  const tops = new Int32Array(core.length);
  for (let at = 0; at < core.length; at++) {
    if (targets[at] === 0) continue;
    const top = tops[targets[at]] || climb(votes, tops, targets[at]);
    targets[at] = votes.values[top] >= MIN_PEAK ? top : 0;
  }
  return targets;
}

/** The largest connected piece of each label, with its first pixel in reading order first. */
function largestPieces(labels: Grid<Int32Array>): number[][] {
  const { values } = labels;
  const isSeen = new Uint8Array(values.length);
  const largest = new Map<number, number[]>();
  let piece: number[] = [];
  const claim = (at: number): void => {
    if (isSeen[at] || values[at] !== values[piece[0]]) return;
    isSeen[at] = 1;
    piece.push(at);
  };
  for (let start = 0; start < values.length; start++) {
    if (values[start] === 0 || isSeen[start]) continue;
    isSeen[start] = 1;
    piece = [start];
    for (const at of piece) forNeighbours(labels, at, claim);
    if (piece.length > (largest.get(values[start])?.length ?? 0)) largest.set(values[start], piece);
  }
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
  const labels = {
    width,
    height,
    values: followVotes(
      { width, height, values: foreground },
      core,
      output.maps(names.offsets, 2).planes,
    ),
  };
  const isConfident = (pixels: number[]): boolean =>
    pixels.length >= MIN_AREA_PX &&
    pixels.reduce((sum, at) => sum + foreground[at], 0) >= MIN_MEAN_FOREGROUND * pixels.length;
  return largestPieces(labels)
    .filter(isConfident)
    .map((pixels) => ({
      outline: traceOutline(labels, pixels, { values: foreground, level: FOREGROUND_LEVEL }),
      ...(classes && bestClass(sumClasses(classes, pixels, width))),
    }));
}
