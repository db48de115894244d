import type { ModelCard } from '../nn/model-card';
import type { Analysis } from './analysis';
import { classifier } from './classifier/classifier';
import { heatmap } from './heatmap/heatmap';
import { nuclei } from './nuclei/nuclei';
import { quality } from './quality/quality';
import { search } from './search/search';
import { tissue } from './tissue/tissue';

/** By the kind that a model's card names. */
const ANALYSES: { [Kind in ModelCard['kind']]: Analysis<Extract<ModelCard, { kind: Kind }>> } = {
  mil: heatmap,
  classifier,
  encoder: search,
  nuclei,
  quality,
  segmenter: tissue,
};

export const findAnalysis = ({ kind }: Pick<ModelCard, 'kind'>): Analysis =>
  ANALYSES[kind] as Analysis;
