import { ATTENTION_RAW, PROBABILITY } from '../../mil/attention';
import type { LayerStyle } from '../../storage/work';

export const HEATMAP_STYLE: Partial<LayerStyle> = { colorBy: ATTENTION_RAW, opacity: 0.6 };

/** For a model's own map, which is to leave the tissue readable. */
export const ATTENTION_STYLE: Partial<LayerStyle> = {
  ...HEATMAP_STYLE,
  isSmooth: true,
  isClearWhenLow: true,
};

export const PROBABILITY_STYLE: Partial<LayerStyle> = {
  ...ATTENTION_STYLE,
  colorBy: PROBABILITY,
  colorMap: 'heat',
};

export const CLASS_STYLE: Partial<LayerStyle> = {
  ...PROBABILITY_STYLE,
  colorBy: null,
  opacity: 0.45,
  isFilled: true,
};
