import { probabilityColumn } from '../../mil/attention';
import type { ClassifierCard } from '../../nn/model-card';
import type { Analysis } from '../analysis';
import { PROBABILITY_STYLE } from '../bags/style';

/** A model that gives each patch a class. */
export const classifier: Analysis<ClassifierCard> = {
  name: 'Heatmap',
  loadJob: async () => (await import('./job')).classifierJob,
  chooseStyle: ({ classes }) => ({
    ...PROBABILITY_STYLE,
    colorBy: classes?.length === 2 ? probabilityColumn(classes[1]) : null,
    opacity: classes?.length === 2 ? PROBABILITY_STYLE.opacity : 0.45,
    isFilled: true,
  }),
};
