import type { QualityCard } from '../../nn/model-card';
import type { Run } from '../../storage/run';
import type { Analysis } from '../analysis';

export const quality: Analysis<QualityCard> = {
  name: 'Quality',
  loadJob: async () => (await import('./job')).qualityJob,
  // The user's mask leaves out the very ink that is to be found.
  chooseMask: ({ mask }) => (mask === 'none' ? [] : [{ kind: 'marked' }]),
};

export const getQualityCard = (run: Run | undefined): QualityCard | undefined =>
  run?.card.kind === 'quality' ? run.card : undefined;
