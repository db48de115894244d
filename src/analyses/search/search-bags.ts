import { findBestPlaces, similarityTo } from '../../atlas/search';
import { boxesOf } from '../../mil/features/layout';
import type { Model } from '../../nn/model';
import type { Box } from '../../slide/box';
import { blaming } from '../../slide/file-error';
import { type BagRef, loadBag } from '../bags/stored-bags';

const MATCHES = { ofSlide: 3, inAll: 24 };

export interface CohortMatch {
  name: string;
  box: Box;
  similarity: number;
}

/** The best few of each slide, so that no one slide fills the list. */
export async function searchBags(bags: BagRef[], { card }: Model): Promise<CohortMatch[]> {
  const matches: CohortMatch[] = [];
  const query = card.kind === 'encoder' && card.query;
  if (!query) return matches;
  for (const ref of bags) {
    const bag = await loadBag(ref);
    const scores = await blaming(ref.name, async () => similarityTo(query, bag.features));
    const boxes = boxesOf(bag);
    matches.push(
      ...findBestPlaces(scores, MATCHES.ofSlide, (row) => boxes[row]).map(({ row, box }) => ({
        name: ref.name,
        box,
        similarity: scores[row],
      })),
    );
  }
  return matches.sort((a, b) => b.similarity - a.similarity).slice(0, MATCHES.inAll);
}
