import { maxIndex } from 'd3-array';
import { defaultClasses, predictionOf } from '../../mil/prediction';
import type { ClassifierCard } from '../../nn/model-card';
import { rowsOf, type Tensor } from '../../nn/network';
import { classesNamed } from '../../objects/slide-object';
import { blaming } from '../../slide/file-error';
import { withPatchClasses } from '../../teaching/classify';
import { type Classified, classifyRows } from '../../teaching/discriminant';
import type { JobUpdate } from '../analysis';
import type { Instances } from '../bags/attender';
import { createBagJob } from '../bags/bag-job';
import { withRegions } from '../regions/with-regions';
import { outlineClasses } from './class-areas';

function readOutputs(outputs: Tensor, names: string[], card: ClassifierCard): Classified {
  const rows = rowsOf(outputs).map((row) => {
    // The logarithms of probabilities are logits.
    const logits =
      card.returns === 'logits'
        ? row
        : (row.length === 1 ? Float32Array.of(1 - row[0], row[0]) : row).map(Math.log);
    const prediction = predictionOf(logits, names);
    return names.map((name) => prediction[name]);
  });
  if (rows.flat().some(Number.isNaN))
    throw new Error(`it returned NaN, or values that are not ${card.returns}.`);
  return {
    probabilities: names.map((_, index) => Float32Array.from(rows, (row) => row[index])),
    winners: Uint16Array.from(rows, (row) => maxIndex(row)),
  };
}

function classify({ bag: { features }, table }: Instances, card: ClassifierCard): JobUpdate {
  const names = card.classes ?? defaultClasses(features.dims[1]);
  const classes = classesNamed(names).map(({ name, color }, index) => ({
    name,
    color: card.colors?.[index] ?? color,
  }));
  const classified = card.taught
    ? classifyRows(card.taught, features)
    : readOutputs(features, names, card);
  return { replace: withPatchClasses(table, classes, classified) };
}

const classifyJob = createBagJob<ClassifierCard>(async ({ model: { card } }) => ({
  attend: (instances) => blaming(card.network.file, async () => classify(instances, card)),
  hasPreview: true,
}));

export const classifierJob = withRegions(classifyJob, async ({ model, plan }, patches, ground) => {
  if (!model.card.outlinesClasses) return null;
  const table = await outlineClasses(patches, ground, plan.mpp, model.card);
  return { companions: [{ role: 'regions', table, style: {} }] };
});
