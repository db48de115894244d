import { probabilityColumn } from '../../mil/attention';
import type { ClassifierCard } from '../../nn/model-card';
import type { Analysis } from '../analysis';
import { CLASS_STYLE, PROBABILITY_STYLE } from '../bags/style';
import { heatmap } from '../heatmap/heatmap';
import { measureClasses } from './class-areas';

/** A model that gives each patch a class. */
export const classifier: Analysis<ClassifierCard> = {
  id: 'classifier',
  name: 'Heatmap',
  takes: ({ kind }) => kind === 'classifier',
  listedUnder: heatmap,
  loadJob: async () => (await import('./job')).classifierJob,
  // Of two published classes the second is the finding. Taught ones are equals.
  chooseStyle: ({ classes, taught }) =>
    classes?.length === 2 && !taught
      ? { ...PROBABILITY_STYLE, colorBy: probabilityColumn(classes[1]), isFilled: true }
      : CLASS_STYLE,
  describeForBatch({ table, run }) {
    if (!('outlinesClasses' in run.card)) return {};
    const areas = measureClasses(table, run.mpp).map(({ name, share, areaUm2 }) => [
      name,
      { share, area_mm2: areaUm2 && areaUm2 / 1e6 },
    ]);
    return { classes: Object.fromEntries(areas) };
  },
};
