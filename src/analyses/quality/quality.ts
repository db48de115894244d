import { sum } from 'd3-array';
import type { QualityCard } from '../../nn/model-card';
import type { Run } from '../../storage/run';
import type { Analysis } from '../analysis';

export const quality: Analysis<QualityCard> = {
  name: 'Quality',
  loadJob: async () => (await import('./job')).qualityJob,
  // The user's mask leaves out the very ink that is to be found.
  chooseMask: ({ mask }) => (mask === 'none' ? [] : [{ kind: 'marked' }]),
  summarise({ run }) {
    const { areasUm2 = {} } = run;
    const usable = sum(getQualityCard(run)?.usable ?? [], (name) => areasUm2[name]);
    const percent = (100 * usable) / (sum(Object.values(areasUm2)) || 1);
    return { values: { usable_percent: Number(percent.toFixed(1)) }, warnings: [] };
  },
};

export const getQualityCard = (run: Run | undefined): QualityCard | undefined =>
  run?.card.kind === 'quality' ? run.card : undefined;
