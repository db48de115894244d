/** A user who answers the cells that the page offers, with a field's published points in place of an eye. */

import { least, range } from 'd3-array';
import { measurePositivity } from '../../src/nuclei/positivity';
import { centreAt } from '../../src/objects/chunk';
import { buildChunks } from '../../src/objects/chunk-builder';
import { distance } from '../../src/objects/geometry';
import { query } from '../../src/objects/query';
import { findRow } from '../../src/objects/table';
import { ANSWERS, COUNT_LESSON, learnCount } from '../../src/teaching/count-lesson';
import { prepareCells } from '../../src/teaching/material';

const REACH_UM = 4;

/** The index before any answer, and after each. A nucleus with no point is no tumour cell. */
export function simulateUser({ cells, cutoff }, points, mpp: number, answers: number) {
  const material = prepareCells(buildChunks(cells));
  const marks = [];
  return range(answers + 1).map(() => {
    const pupil = learnCount(material, { ...COUNT_LESSON, marks }, cutoff);
    const { chunk, row } = findRow(pupil.table, pupil.offered[0]);
    const centre = centreAt(chunk, row);
    const nearest = least(points, ({ at }) => distance(at, centre));
    const kind = distance(nearest.at, centre) * mpp < REACH_UM ? nearest.kind : 'none';
    marks.push({
      shape: [{ role: 'points', points: [centre] }],
      classIndex: ANSWERS[kind] ?? ANSWERS.notTumour,
    });
    const { positive, total } = measurePositivity(query(pupil.table), pupil.cutoff, false);
    return (100 * positive) / total;
  });
}
