import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { groups, mean } from 'd3-array';
import { realData } from '../support/files';
import { listMarkedFields, readMarks } from '../support/marked-fields';
import { test } from '../support/viewer';
import { simulateUser } from './simulated-user';
import { inLab, report } from './support';

/** As `models/training/score_immuno.py` leaves it: a model for each lab, which has not seen that lab. */
const FOLDS = process.env.COVERSLIP_FOLDS ?? '';
const ANSWERS = 10;

test('ten answers on the fields of a lab that the network has not seen', async ({ page }) => {
  test.skip(!existsSync(FOLDS), 'COVERSLIP_FOLDS names no folder of models.');
  for (const [lab, fields] of groups(listMarkedFields(), (each) => each.lab)) {
    const model = readdirSync(join(FOLDS, lab))
      .filter((name) => /\.(json|onnx)$/.test(name))
      .map((name) => join(FOLDS, lab, name));
    const misses = [];
    for (const { field, mpp, index } of fields) {
      const count = await inLab(page, 'countField', [realData(`ki67/${field}.jpg`), ...model], mpp);
      const indices = simulateUser(count, readMarks(`ki67/${field}`), mpp, ANSWERS);
      misses.push(indices.map((own) => Math.abs(own - index)));
    }
    report(`Points off in ${lab}`, {
      before: mean(misses, (own) => own[0]),
      after: mean(misses, (own) => own[ANSWERS]),
    });
  }
});

test("an immunostain by its own network, and recoloured for H&E's", async ({ page }) => {
  const field = realData('ki67/dcis-06.jpg');
  report('Seconds', await inLab(page, 'timeImmunostain', field, 0.49));
});
