import { ATTENTION_RAW } from '../../mil/attention';
import type { MilCard } from '../../nn/model-card';
import type { Analysis } from '../analysis';
import { ATTENTION_STYLE, PROBABILITY_STYLE } from '../bags/style';

/** A multiple-instance model: one prediction for the slide, and where it looked. */
export const heatmap: Analysis<MilCard> = {
  name: 'Heatmap',
  loadJob: async () => (await import('./job')).heatmapJob,
  takesFeatures: true,
  chooseStyle({ cells, finding }) {
    if (cells && !cells.patchSizeUm) return { colorBy: ATTENTION_RAW };
    return finding ? PROBABILITY_STYLE : ATTENTION_STYLE;
  },
};
