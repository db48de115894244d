import type { NucleiCard } from '../../nn/model-card';
import { withNeighbourhood } from '../../nuclei/neighbourhood';
import { chooseThreshold, FIRST_CUTOFF, moveCutoff } from '../../nuclei/positivity';
import { withoutDoubles } from '../../nuclei/seams';
import type { Analysis } from '../analysis';
import { yieldToPage } from '../scheduling';

export const nuclei: Analysis<NucleiCard> = {
  name: 'Nuclei',
  loadJob: async () => (await import('./job')).nucleiJob,
  admit: (found, table) => found.flatMap((chunk) => withoutDoubles(chunk, table)),

  conclude(table, { stain }) {
    if (stain !== 'H-DAB') return {};
    const cutoff = { threshold: chooseThreshold(table) };
    return { replace: moveCutoff(table, FIRST_CUTOFF, cutoff), findings: { cutoff } };
  },

  async remeasure(table, { card, mpp, stain }, isStale) {
    if (mpp === null) return table;
    // An immunostain's classes move with its threshold, so their shares are not stored.
    const classNames =
      stain === 'H-DAB' ? [] : (card as NucleiCard).classes.map(({ name }) => name);
    const measured = [...table];
    for (const [index, chunk] of table.entries()) {
      if (!isStale(chunk)) continue;
      measured[index] = withNeighbourhood(chunk, table, classNames, mpp);
      await yieldToPage();
    }
    return measured;
  },
};

export const UNKNOWN_STAIN =
  'its colours are plainly those of neither H&E nor haematoxylin with DAB, so nuclei may be missed or misnamed.';
