/** Coarse maps of the whole slide, from one patch in each square of many. */

import { least } from 'd3-array';
import { type Block, blocksOf, type Encoded } from '../../mil/encode';
import { stackRows } from '../../nn/network';
import { distance } from '../../objects/geometry';
import { type Box, centreOf } from '../../slide/box';
import type { JobUpdate } from '../analysis';
import { pipelined } from '../scheduling';
import { type Attender, describePatches } from './attender';

/** The sides of the squares, in patches. Together they add a twentieth to a run. */
const SQUARES = [20, 5];
/** A sketch is left out if the whole run is short, or if it would be much of it. */
const LEAST = { squares: 30, patchesEach: 8 };
const PATCHES_IN_FLIGHT = 16;

function sampleBlock(block: Block): Block {
  const centre = centreOf(block.bounds);
  const patch =
    least(block.patches, (each) => distance(centreOf(each), centre)) ?? block.patches[0];
  return { ...block, rows: [0], patches: [patch], bounds: patch };
}

/** Returns how many patches it has encoded. */
export async function* drawSketches(
  patches: Box[],
  overlap: number,
  encode: (block: Block) => Promise<Encoded>,
  attender: Attender,
): AsyncGenerator<JobUpdate, number> {
  let done = 0;
  for (const across of SQUARES) {
    const squares = blocksOf(patches, across, overlap);
    if (squares.length < LEAST.squares || patches.length < LEAST.patchesEach * squares.length)
      continue;
    const rows: Float32Array[] = [];
    for await (const [, { features }] of pipelined(
      squares.map(sampleBlock),
      PATCHES_IN_FLIGHT,
      encode,
    )) {
      rows.push(features);
      if (++done % PATCHES_IN_FLIGHT === 1) yield { progress: { done, total: patches.length } };
    }
    const coarse = describePatches(
      stackRows(rows).data,
      squares.map(({ cell }) => cell),
    );
    yield { sketch: (await attender.attend(coarse, true)).replace };
  }
  return done;
}
