/** Find tumour, corrected by a user who each time clicks the middle of the largest wrong area. */

import { max, maxIndex, median, range, sum } from 'd3-array';
import { findGround } from '../../src/analyses/regions/outline';
import {
  createCorrection,
  outlineLesson,
  prepareCorrection,
} from '../../src/analyses/regions/taught';
import { boundsAt } from '../../src/objects/chunk';
import { listCellsUnder } from '../../src/objects/grid-cells';
import { patchTable } from '../../src/objects/patch-table';
import { objectsOf } from '../../src/objects/table';
import { decodePicture } from '../../src/platform/browser/pictures';
import { boxOfSize } from '../../src/slide/box';
import { learn } from '../../src/teaching/pupil';
import { labelComponents } from '../../src/tissue/components';
import { erode, maskWhere } from '../../src/tissue/filters';
import { sampleTissue } from '../../src/tissue/tissue-cover';

const CLICKS = 20;

async function prepare({ found, described }, ground) {
  const { outlining } = found.companions.find(({ role }) => role === 'regions');
  const material = await prepareCorrection(found, outlining, ground, described);
  const lesson = createCorrection('likeness');
  return (point, isTumour) => {
    lesson.marks.push({
      shape: [{ role: 'points', points: [point] }],
      classIndex: Number(!isTumour),
    });
    return outlineLesson(
      material.places,
      lesson,
      learn(material, lesson).verdicts,
      ground,
      found.run.mpp,
    );
  };
}

/** The pixel that lasts longest as the area is worn away. */
function findMiddle({ width, height }, isInside) {
  const isOffEdge = (at) =>
    at >= width && at < width * (height - 1) && at % width > 0 && at % width < width - 1;
  let left = maskWhere({ width, height }, isInside);
  for (;;) {
    const worn = erode(
      maskWhere(left, (at) => left.values[at] && isOffEdge(at)),
      1,
    );
    if (!worn.values.includes(1)) break;
    left = worn;
  }
  const pixels = range(left.values.length).filter((at) => left.values[at]);
  return pixels[pixels.length >> 1];
}

/** The Dice after no click and after each, and of calling all tissue tumour. Null if the mask is nearly of one kind. */
export async function clickTumour(results, maskFile: File, colour: number[]) {
  const { slide, found } = results;
  const picture = await decodePicture([maskFile]);
  const grid = { area: boxOfSize(slide), width: picture.width, height: picture.height };
  const truth = maskWhere(grid, (at) =>
    colour.every((value, channel) => Math.abs(picture.data[4 * at + channel] - value) < 128),
  ).values;
  if (Math.abs(sum(truth) / truth.length - 0.5) > 0.48) return null;
  const ground = findGround(found.tissue, slide);
  const click = await prepare(results, ground);
  const measure = (outlined) =>
    (2 * sum(truth, (value, at) => value & outlined[at])) / (sum(truth) + sum(outlined));
  let regions = [...objectsOf(found.companions.find(({ role }) => role === 'regions').table)];
  const dices = [];
  for (const _ of range(CLICKS + 1)) {
    const outlined = new Uint8Array(truth.length);
    for (const { geometry } of regions)
      for (const at of listCellsUnder(grid, geometry)) outlined[at] = 1;
    dices.push(measure(outlined));
    const errors = [1, 0].map((wanted) => {
      const { values, count } = labelComponents(
        grid.width,
        grid.height,
        (at) => truth[at] === wanted && outlined[at] !== wanted,
      );
      const areas = new Array(count + 1).fill(0);
      for (const label of values) areas[label] += Math.sign(label);
      return { values, label: maxIndex(areas), area: max(areas) };
    });
    const { values, label } = errors[maxIndex(errors, ({ area }) => area)];
    const at = findMiddle(grid, (pixel) => values[pixel] === label);
    regions = await click(
      [(at % grid.width) + 0.5, Math.floor(at / grid.width) + 0.5],
      truth[at] === 1,
    );
  }
  const tissue = sampleTissue(ground, grid).map((share) => Number(share > 0.5));
  return { dices, ofAllTissue: measure(tissue) };
}

/** On copies of a slide's features that lie side by side, to 100 mm². */
export async function timeTumourClicks({ found, described: { bag, table } }) {
  const count = bag.features.dims[0];
  const side = boundsAt(table[0], 0).width;
  const copies = Math.ceil(Math.sqrt(100 / (count * ((side * found.run.mpp) / 1000) ** 2)));
  const boxes = table.flatMap((chunk) => range(chunk.count).map((row) => boundsAt(chunk, row)));
  const step = Math.ceil(max(boxes, ({ x, y }) => Math.max(x, y)) / side + 1) * side;
  const all = range(copies ** 2).flatMap((at) =>
    boxes.map((box) => ({
      ...box,
      x: box.x + step * (at % copies),
      y: box.y + step * Math.floor(at / copies),
    })),
  );
  const data = new Float32Array(copies ** 2 * bag.features.data.length);
  for (const at of range(copies ** 2)) data.set(bag.features.data, at * bag.features.data.length);
  const described = {
    table: patchTable(all),
    bag: { features: { data, dims: [all.length, bag.features.dims[1]] } },
  };
  const click = await prepare({ found, described }, undefined);
  const seconds = [];
  for (const at of range(CLICKS)) {
    const { x, y } = all[(at * 104_729) % all.length];
    const start = performance.now();
    await click([x + side / 2, y + side / 2], at % 2 === 0);
    seconds.push((performance.now() - start) / 1000);
  }
  return {
    mm2: all.length * ((side * found.run.mpp) / 1000) ** 2,
    median: median(seconds),
    longest: max(seconds),
  };
}
