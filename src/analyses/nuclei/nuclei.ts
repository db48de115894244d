import type { NucleiCard } from '../../nn/model-card';
import { withNeighbourhood } from '../../nuclei/neighbourhood';
import { withoutDoubles } from '../../nuclei/seams';
import type { Analysis } from '../analysis';
import { yieldToPage } from '../scheduling';

export const nuclei: Analysis<NucleiCard> = {
  name: 'Nuclei',
  loadJob: async () => (await import('./job')).nucleiJob,
  admit: (found, table) => found.flatMap((chunk) => withoutDoubles(chunk, table)),

  async remeasure(table, { card, mpp }, isStale) {
    if (mpp === null) return table;
    const classNames = (card as NucleiCard).classes.map(({ name }) => name);
    const measured = [...table];
    for (const [index, chunk] of table.entries()) {
      if (!isStale(chunk)) continue;
      measured[index] = withNeighbourhood(chunk, table, classNames, mpp);
      await yieldToPage();
    }
    return measured;
  },
};
