/** Where small blocks of one section are found on the other, near where a transform puts them. */

import { maxIndex, mean, range, sum } from 'd3-array';
import type { Point } from '../slide/box';
import type { Transform } from '../storage/case';
import {
  keepDetail,
  type Lattice,
  layLattice,
  type Plane,
  render,
  type Section,
  UNMOVED,
} from './section';
import { measureScale } from './transform';

/** A block is two cells by two, so that neighbours overlap by half. */
const CELL = 8;
const MOST_REACH = 5;
/** Slopes well under this are noise. */
const FAINT_SLOPE = 0.03;
const CHANNELS = 3;
/** Along a straight edge all shifts fit alike, and the least should win. */
const SHIFT_COST = 0.002;
const LEAST_TISSUE = 0.06;

/** One section at one resolution. */
export interface Level {
  lattice: Lattice;
  plane: Plane;
  edges: Float32Array;
}

export interface Block {
  /** Its centre, and how far from there its likeness was found, in level-0 pixels of the first section. */
  place: Point;
  shift: Point;
  /** The correlation there, with no shift, and on average at the farthest shifts, which is that of chance. */
  best: number;
  unshifted: number;
  chance: number;
}

/** The direction of each edge, which is the same whichever side a stain makes darker, and some of the detail itself. */
function describeEdges(plane: Plane): Float32Array {
  const { width, values } = plane;
  const detail = keepDetail(plane, 3);
  const edges = new Float32Array(CHANNELS * values.length);
  for (let at = width; at < values.length - width; at++) {
    const across = values[at + 1] - values[at - 1];
    const down = values[at + width] - values[at - width];
    const strength = across * across + down * down + FAINT_SLOPE ** 2;
    edges[CHANNELS * at] = (across * across - down * down) / strength;
    edges[CHANNELS * at + 1] = (2 * across * down) / strength;
    edges[CHANNELS * at + 2] = (0.7 * detail[at]) / (Math.abs(detail[at]) + FAINT_SLOPE);
  }
  return edges;
}

export function makeLevel(section: Section, step: number): Level {
  const lattice = layLattice(section, step, CELL + MOST_REACH);
  const plane = render(section, lattice, UNMOVED, 1);
  return { lattice, plane, edges: describeEdges(plane) };
}

/** Over the cell that begins at `start` in the first, and `offset` further on in the second. */
function multiplyCell(
  first: Float32Array,
  second: Float32Array,
  start: number,
  offset: number,
  width: number,
): number {
  let total = 0;
  const apart = CHANNELS * offset;
  for (let row = 0; row < CELL; row++) {
    const left = CHANNELS * (start + row * width);
    for (let at = left; at < left + CHANNELS * CELL; at += CHANNELS)
      total +=
        first[at] * second[at + apart] +
        first[at + 1] * second[at + apart + 1] +
        first[at + 2] * second[at + apart + 2];
  }
  return total;
}

function holdsTissue({ width, values }: Plane, start: number): boolean {
  let total = 0;
  for (let row = 0; row < CELL; row++)
    for (let column = 0; column < CELL; column++) total += values[start + row * width + column];
  return total > LEAST_TISSUE * CELL ** 2;
}

/** The top of the parabola through three values. */
const refinePeak = (before = Number.NaN, peak: number, after = Number.NaN): number =>
  (before - after) / (2 * (before - 2 * peak + after)) || 0;

export interface Matching {
  /** Those with tissue on both sections. */
  blocks: Block[];
  /** Their share of the blocks that have tissue on the first. */
  overlap: number;
}

/** `reach` is in points of the lattice. */
export function matchBlocks(
  { lattice, plane, edges }: Level,
  onto: Section,
  transform: Transform,
  reach: number,
): Matching {
  const { origin, step, width, height } = lattice;
  const moved = render(onto, lattice, transform, measureScale(transform.affine));
  const movedEdges = describeEdges(moved);
  const side = 2 * reach + 1;
  const shifts = Array.from(
    { length: side * side },
    (_, at): Point => [(at % side) - reach, Math.floor(at / side) - reach],
  );
  const offsets = shifts.map(([x, y]) => y * width + x);
  const costs = shifts.map(([x, y]) => SHIFT_COST * (x * x + y * y));
  const rim = range(shifts.length).filter((at) =>
    shifts[at].some((part) => Math.abs(part) === reach),
  );
  const products = new Map<number, number[]>();
  function multiplyAll(start: number): number[] {
    const known =
      products.get(start) ??
      offsets.map((offset) => multiplyCell(edges, movedEdges, start, offset, width));
    products.set(start, known);
    return known;
  }
  const blocks: Block[] = [];
  let ownCount = 0;
  for (let top = MOST_REACH; top + 2 * CELL + MOST_REACH <= height; top += CELL)
    for (let left = MOST_REACH; left + 2 * CELL + MOST_REACH <= width; left += CELL) {
      const starts = [0, CELL, CELL * width, CELL * width + CELL].map(
        (offset) => top * width + left + offset,
      );
      const hasTissue = (of: Plane): boolean =>
        starts.filter((start) => holdsTissue(of, start)).length > 1;
      if (!hasTissue(plane)) continue;
      ownCount++;
      if (!hasTissue(moved)) continue;
      const [own, other] = [edges, movedEdges].map((each) =>
        sum(starts, (start) => multiplyCell(each, each, start, 0, width)),
      );
      const length = Math.sqrt(own * other) + CELL;
      const [a, b, c, d] = starts.map(multiplyAll);
      const scores = costs.map((cost, at) => (a[at] + b[at] + c[at] + d[at]) / length - cost);
      const peak = maxIndex(scores);
      const [x, y] = shifts[peak];
      const across =
        Math.abs(x) < reach ? refinePeak(scores[peak - 1], scores[peak], scores[peak + 1]) : 0;
      const down = refinePeak(scores[peak - side], scores[peak], scores[peak + side]);
      blocks.push({
        place: [origin[0] + step * (left + CELL - 0.5), origin[1] + step * (top + CELL - 0.5)],
        shift: [step * (x + across), step * (y + down)],
        best: scores[peak],
        unshifted: scores[scores.length >> 1],
        chance: mean(rim, (at) => scores[at] + costs[at]) ?? 0,
      });
    }
  return { blocks, overlap: blocks.length / Math.max(ownCount, 1) };
}
