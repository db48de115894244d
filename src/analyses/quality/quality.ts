import { sum } from 'd3-array';
import type { QualityCard } from '../../nn/model-card';
import { z } from '../../slide/zod';
import type { Run } from '../../storage/run';
import type { Analysis } from '../analysis';

const findings = z.object({ areasUm2: z.record(z.string(), z.number()).optional() });

/** The usable area, and that of each artefact. Glass is in neither. */
export function measureQuality(run: Run & z.infer<typeof findings>): {
  usableUm2: number;
  totalUm2: number;
  artefacts: [name: string, areaUm2: number][];
} {
  const areas = Object.entries(run.areasUm2 ?? {});
  const artefacts = areas.filter(([name]) => !getQualityCard(run)?.usable.includes(name));
  const usable = areas.filter((area) => !artefacts.includes(area));
  return {
    usableUm2: sum(usable, ([, area]) => area),
    totalUm2: sum(areas, ([, area]) => area) || 1,
    artefacts,
  };
}

export const quality: Analysis<QualityCard> = {
  id: 'quality',
  name: 'Quality',
  takes: ({ kind }) => kind === 'quality',
  findings,
  loadJob: async () => (await import('./job')).qualityJob,
  // The user's mask leaves out the very ink that is to be found.
  chooseMask: ({ mask }) => (mask === 'none' ? [] : [{ kind: 'marked' }]),
  summarise({ run }) {
    const { usableUm2, totalUm2 } = measureQuality(run);
    const percent = Number(((100 * usableUm2) / totalUm2).toFixed(1));
    return { summary: { values: { usable_percent: percent }, warnings: [] } };
  },
};

export const getQualityCard = (run: Run | undefined): QualityCard | undefined =>
  run?.card.kind === 'quality' ? run.card : undefined;
