/** One step of a transform towards where its blocks were found. */

import { mean } from 'd3-array';
import { distance } from '../objects/geometry';
import { cornersOf, type Point } from '../slide/box';
import type { Transform } from '../storage/case';
import { gaussianBlur } from '../tissue/filters';
import type { Block } from './blocks';
import { layLattice, type Section } from './section';
import { applyAffine, fitAffine, movePoint } from './transform';

/** Along the side of the tissue. */
const BEND_NODES = 24;
/** The weight with which a bend stays as it is, as a share of a node's usual weight. */
const STIFFNESS = 0.15;

const weigh = ({ best }: Block): number => Math.max(best, 0) ** 2;
const forgive = (miss: number, slack: number): number => 1 / (1 + (miss / slack) ** 2) ** 2;

/** Blocks that miss it by much more than `slack` count for little. */
export function refineAffine(
  { bounds }: Section,
  transform: Transform,
  blocks: Block[],
  slack: number,
): Transform {
  const found = blocks.map(({ place, shift }) =>
    movePoint(transform, [place[0] + shift[0], place[1] + shift[1]]),
  );
  // They keep a needle biopsy, which is nearly a line, from being stretched across.
  const anchors = cornersOf(bounds).map((from) => ({
    from,
    to: movePoint(transform, from),
    weight: 1e-4 * (blocks.length + 1),
  }));
  let { affine } = transform;
  for (const leniency of [4, 2, 1]) {
    const pairs = blocks.map((block, at) => ({
      from: block.place,
      to: found[at],
      weight:
        weigh(block) *
        forgive(distance(applyAffine(affine, block.place), found[at]), leniency * slack),
    }));
    affine = fitAffine([...pairs, ...anchors]);
  }
  return { affine };
}

function makeStraightBend(section: Section): NonNullable<Transform['bend']> {
  const { width, height } = section.bounds;
  const { origin, step, ...size } = layLattice(
    section,
    Math.sqrt(Math.max(section.area, (width * height) / 4)) / BEND_NODES,
    2,
  );
  const still = { ...size, values: new Array<number>(size.width * size.height).fill(0) };
  return { origin, step, across: still, down: still };
}

/** The blocks' shifts are smoothed over `spread` level-0 pixels, first all alike and then without those that stray. */
export function refineBend(
  section: Section,
  { affine, bend = makeStraightBend(section) }: Transform,
  blocks: Block[],
  spread: number,
  slack: number,
): Transform {
  const { origin, step, across, down } = bend;
  const { width, height } = across;
  const nodes = blocks.map(({ place }) => {
    const [column, row] = place.map((value, axis) => Math.round((value - origin[axis]) / step));
    return (
      Math.min(Math.max(row, 0), height - 1) * width + Math.min(Math.max(column, 0), width - 1)
    );
  });
  function spreadOut(values: number[]): Float32Array {
    const plane = new Float32Array(width * height);
    for (const [at, node] of nodes.entries()) plane[node] += values[at];
    return gaussianBlur({ width, height, values: plane }, spread / step).values;
  }
  function smooth(weights: number[]): Float32Array[] {
    const totals = spreadOut(weights);
    const least = STIFFNESS * (mean(nodes, (node) => totals[node]) || 1);
    return [0, 1].map((axis) =>
      spreadOut(blocks.map(({ shift }, at) => weights[at] * shift[axis])).map(
        (value, node) => value / (totals[node] + least),
      ),
    );
  }
  const rough = smooth(blocks.map(weigh));
  const getRough = (at: number): Point => [rough[0][nodes[at]], rough[1][nodes[at]]];
  const change = smooth(
    blocks.map((block, at) => weigh(block) * forgive(distance(block.shift, getRough(at)), slack)),
  );
  const [movedAcross, movedDown] = [across, down].map((old, axis) => ({
    ...old,
    values: old.values.map((value, node) => Math.round(10 * (value + change[axis][node])) / 10),
  }));
  return { affine, bend: { origin, step, across: movedAcross, down: movedDown } };
}
