import { SIMILARITY } from '../../atlas/search';
import { ATTENTION_RAW, probabilityColumn } from '../../mil/attention';
import { isBagCard } from '../../nn/model';
import type { ModelCard } from '../../nn/model-card';
import type { LayerStyle } from '../../storage/work';
import { unusedName } from '../format';
import { useApp } from './store';

export const HEATMAP_STYLE: Partial<LayerStyle> = { colorBy: ATTENTION_RAW, opacity: 0.6 };

export const SIMILARITY_STYLE: Partial<LayerStyle> = {
  ...HEATMAP_STYLE,
  colorBy: SIMILARITY,
  colorMap: 'inferno',
};

/** The button that each kind of model is listed under. */
export const KIND_NAMES: Record<ModelCard['kind'], string> = {
  mil: 'Heatmap',
  encoder: 'Heatmap',
  classifier: 'Heatmap',
  nuclei: 'Nuclei',
  segmenter: 'Tissue',
  quality: 'Quality',
};

export const buttonKindOf = (card: ModelCard): ModelCard['kind'] =>
  isBagCard(card) ? 'mil' : card.kind;

export const layerName = (stem: string): string =>
  unusedName(
    stem,
    useApp.getState().layers.map(({ name }) => name),
  );

export function firstStyleOf(card: ModelCard): Partial<LayerStyle> {
  if (card.kind === 'encoder')
    return card.query ? SIMILARITY_STYLE : { ...HEATMAP_STYLE, colorBy: null, isFilled: true };
  if (card.kind === 'classifier')
    return {
      ...HEATMAP_STYLE,
      colorBy: card.classes?.length === 2 ? probabilityColumn(card.classes[1]) : null,
      isFilled: true,
    };
  if (card.kind !== 'mil') return {};
  return card.cells && !card.cells.patchSizeUm ? { colorBy: ATTENTION_RAW } : HEATMAP_STYLE;
}
