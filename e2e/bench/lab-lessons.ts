/** Lessons as a user would give them, with the labels of public data in place of the user's eye. */

import { group, range, shuffler } from 'd3-array';
import { randomLcg } from 'd3-random';
import { decode } from 'fast-png';
import { buildChunks } from '../../src/objects/chunk-builder';
import { centroidOf } from '../../src/objects/geometry';
import { classesNamed } from '../../src/objects/slide-object';
import { objectsOf } from '../../src/objects/table';
import { prepareCells } from '../../src/teaching/material';
import { learn } from '../../src/teaching/pupil';

const CONSEP_TYPES = [
  '',
  'Other',
  'Inflammatory',
  'Epithelial',
  'Epithelial',
  ...Array(3).fill('Connective'),
];
const CLICKS = 20;
const FEWEST_LEFT_TO_SCORE = 5;
const DRAWS = 5;
async function readLabels(file: File) {
  const { data, width, height, channels } = decode(await file.arrayBuffer());
  return { width, height, at: (x, y) => data[channels * (Math.floor(y) * width + Math.floor(x))] };
}

const click = (point, classIndex) => ({ shape: [{ role: 'points', points: [point] }], classIndex });

/** The nuclei that lie on a label of a class with enough of them, and what several draws of clicks teach. */
export async function teachCells({ table }, types: File) {
  const labels = await readLabels(types);
  const found = [...objectsOf(table)].map((object, row) => {
    const centre = centroidOf(object.geometry);
    const { measurements, class: own } = object;
    return {
      row,
      centre,
      measurements,
      bundled: own.name,
      truth: CONSEP_TYPES[labels.at(...centre)],
    };
  });
  const ofClasses = [...group(found, ({ truth }) => truth)].filter(
    ([name, cells]) => name && cells.length >= CLICKS + FEWEST_LEFT_TO_SCORE,
  );
  if (ofClasses.length < 2) return null;
  const cells = ofClasses.flatMap(([, own]) => own);
  const classes = classesNamed(ofClasses.map(([name]) => name));
  const shuffle = shuffler(randomLcg(1));
  const draws = range(DRAWS).map(() => {
    const clicked = ofClasses.map(([, own]) => shuffle([...own]).slice(0, CLICKS));
    const marks = clicked.flatMap((own, index) => own.map(({ centre }) => click(centre, index)));
    const taught = [...objectsOf(learn(prepareCells(table), { classes, marks }).table)];
    return {
      clicked: clicked.flat().map((cell) => cells.indexOf(cell)),
      taught: cells.map(({ row }) => taught[row].class.name),
    };
  });
  return { cells, draws };
}

/** The seconds from a click to the classes of `count` copies of a field's nuclei. */
export function timeClick({ table }, count: number) {
  const features = table.flatMap((chunk) => [...chunk.features]);
  const nuclei = [...objectsOf(table)];
  const width = features.length / nuclei.length;
  const copies = range(count).map((at) => ({ ...nuclei[at % nuclei.length], id: undefined }));
  const chunks = buildChunks(copies).map((chunk) => ({
    ...chunk,
    features: new Int8Array(chunk.count * width).map((_, at) => features[at % features.length]),
  }));
  const material = prepareCells(chunks);
  const marks = nuclei
    .slice(0, 4 * CLICKS)
    .map(({ geometry }, at) => click(centroidOf(geometry), at % 4));
  const start = performance.now();
  learn(material, { classes: classesNamed(['a', 'b', 'c', 'd']), marks });
  return (performance.now() - start) / 1000;
}
