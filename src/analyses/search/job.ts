import { SIMILARITY, similarityTo } from '../../atlas/search';
import { withComponents } from '../../mil/features/components';
import type { EncoderCard } from '../../nn/model-card';
import { withMeasurements } from '../../objects/columns';
import { createBagJob } from '../bags/bag-job';

export const searchJob = createBagJob<EncoderCard>(async ({ model }) => {
  const { query } = model.card;
  return {
    attend: async ({ bag, table }) => ({
      replace: query
        ? withMeasurements(table, { [SIMILARITY]: similarityTo(query, bag.features) })
        : withComponents(table, bag.features),
    }),
    hasPreview: query !== undefined,
  };
});
