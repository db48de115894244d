import { SIMILARITY } from '../../atlas/search';
import type { EncoderCard, ModelCard } from '../../nn/model-card';
import type { LayerStyle } from '../../storage/work';
import type { Analysis } from '../analysis';
import { HEATMAP_STYLE } from '../bags/style';
import { heatmap } from '../heatmap/heatmap';

export const SIMILARITY_STYLE: Partial<LayerStyle> = {
  ...HEATMAP_STYLE,
  colorBy: SIMILARITY,
  colorMap: 'inferno',
};

export const isEncoderCard = (card: ModelCard): card is EncoderCard => card.kind === 'encoder';

/** An encoder alone: how like its card's query each patch is, or else like colours for like features. */
export const search: Analysis<EncoderCard> = {
  id: 'search',
  name: 'Heatmap',
  takes: isEncoderCard,
  listedUnder: heatmap,
  loadJob: async () => (await import('./job')).searchJob,
  takesFeatures: true,
  chooseStyle: ({ query }) =>
    query ? SIMILARITY_STYLE : { ...HEATMAP_STYLE, colorBy: null, isFilled: true },
};
