import { ATTENTION_RAW } from '../../mil/attention';
import type { LayerStyle } from '../../storage/work';

export const HEATMAP_STYLE: Partial<LayerStyle> = { colorBy: ATTENTION_RAW, opacity: 0.6 };
