import { sum } from 'd3-array';
import type { Maps } from '../../nn/pixel-tensors';
import type { Box, Point } from '../../slide/box';

/** A nucleus in the pixels of the patch that the network was given. */
export interface Detection {
  outline: Point[];
  /** An index into the card's classes. */
  classIndex?: number;
  classProbability?: number;
  /** For each class, in no particular unit. Not every decoder gives them. */
  classScores?: number[];
}

export interface NetworkOutput {
  /** The size of the patch that went in. */
  width: number;
  height: number;
  /** The border of that patch whose nuclei are left to other patches. */
  marginPx: number;
  /** A decoder may leave out the nuclei that lie wholly outside this. */
  wanted?: Box;
  /** Throws unless the output exists and has at least that many channels. */
  maps(name: string, channels?: number): Maps;
}

/** The best class among `scores`, with its share of their sum. */
export function bestClass(scores: number[]): Pick<Detection, 'classIndex' | 'classProbability'> {
  const best = Math.max(...scores);
  if (!(best > 0)) return {};
  return {
    classIndex: scores.indexOf(best),
    classProbability: best / sum(scores),
  };
}

/** The sum of each class plane over some pixels of a map `width` wide, which may be the finer one. */
export function sumClasses(classes: Maps, pixels: ArrayLike<number>, width: number): number[] {
  const step = width / classes.width;
  const { planes } = classes;
  const sums = new Array<number>(planes.length).fill(0);
  for (let index = 0, cell = -1, share = 0; index <= pixels.length; index++) {
    // Neighbouring pixels mostly lie in the same cell, which is then read once.
    const next = index < pixels.length ? findCell(pixels[index], width, step, classes.width) : -1;
    if (next !== cell && cell >= 0) {
      for (let plane = 0; plane < planes.length; plane++)
        sums[plane] += share * planes[plane][cell];
      share = 0;
    }
    cell = next;
    share++;
  }
  return sums;
}

function findCell(at: number, width: number, step: number, columns: number): number {
  const row = (at / width) | 0;
  return ((row / step) | 0) * columns + (((at - row * width) / step) | 0);
}
