import { maxIndex } from 'd3-array';
import { probabilityColumn } from '../../mil/attention';
import { defaultClasses, predictionOf } from '../../mil/prediction';
import type { ClassifierCard } from '../../nn/model-card';
import { rowsOf } from '../../nn/network';
import { withClasses, withMeasurements } from '../../objects/columns';
import { classesNamed } from '../../objects/slide-object';
import { blaming } from '../../slide/file-error';
import type { JobUpdate } from '../analysis';
import type { Instances } from '../bags/attender';
import { createBagJob } from '../bags/bag-job';
import { withRegions } from '../regions/with-regions';
import { outlineClasses } from './class-areas';

function classify({ bag, table }: Instances, card: ClassifierCard): JobUpdate {
  const names = card.classes ?? defaultClasses(bag.features.dims[1]);
  const rows = rowsOf(bag.features).map((row) => {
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
  const columns = names.map((name, index) => [
    probabilityColumn(name),
    Float32Array.from(rows, (row) => row[index]),
  ]);
  const classes = classesNamed(names);
  return {
    replace: withClasses(
      withMeasurements(table, Object.fromEntries(columns)),
      (row) => classes[maxIndex(rows[row])],
    ),
  };
}

const classifyJob = createBagJob<ClassifierCard>(async ({ model: { card } }) => ({
  attend: (instances) => blaming(card.network.file, async () => classify(instances, card)),
  hasPreview: true,
}));

export const classifierJob = withRegions(classifyJob, async ({ model, plan }, patches, ground) => {
  if (!model.card.outlinesClasses) return null;
  const table = await outlineClasses(patches, ground, plan.mpp);
  return { companions: [{ role: 'regions', table, style: {} }] };
});
