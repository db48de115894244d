import type { ModelCard } from '../nn/model-card';
import { FileError } from '../slide/file-error';
import type { Analysis, Listing } from './analysis';
import { classifier } from './classifier/classifier';
import { heatmap } from './heatmap/heatmap';
import { nuclei } from './nuclei/nuclei';
import { quality } from './quality/quality';
import { search } from './search/search';
import { tissue } from './tissue/tissue';

/** The first that takes a model runs it. */
const ANALYSES = [heatmap, classifier, search, nuclei, quality, tissue] as Analysis[];

export function findAnalysis(card: ModelCard): Analysis {
  const found = ANALYSES.find(({ takes }) => takes(card));
  if (!found) throw new FileError(card.name, `no analysis runs a model of the kind ${card.kind}.`);
  return found;
}

export const findListing = (card: ModelCard): Listing =>
  findAnalysis(card).listedUnder ?? findAnalysis(card);
