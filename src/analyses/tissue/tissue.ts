import { DEFAULT_MASK } from '../../tissue/mask-steps';
import type { Analysis } from '../analysis';

/** The mask itself, as polygons. */
export const tissue: Analysis = {
  id: 'tissue',
  name: 'Tissue',
  takes: ({ kind }) => kind === 'segmenter',
  loadJob: async () => (await import('./job')).tissueJob,
  // It is wanted for itself, so it is made even if models are to analyse glass too.
  chooseMask: ({ maskSteps }) => maskSteps ?? DEFAULT_MASK,
};
