import { probabilityColumn } from '../../mil/attention';
import type { ClassifierCard } from '../../nn/model-card';
import type { Analysis } from '../analysis';
import { CLASS_STYLE, PROBABILITY_STYLE } from '../bags/style';

/** A model that gives each patch a class. */
export const classifier: Analysis<ClassifierCard> = {
  name: 'Heatmap',
  loadJob: async () => (await import('./job')).classifierJob,
  // Of two published classes the second is the finding. Taught ones are equals.
  chooseStyle: ({ classes, taught }) =>
    classes?.length === 2 && !taught
      ? { ...PROBABILITY_STYLE, colorBy: probabilityColumn(classes[1]), isFilled: true }
      : CLASS_STYLE,
};
