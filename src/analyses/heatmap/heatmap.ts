import { ATTENTION_RAW, EVIDENCE } from '../../mil/attention';
import type { MilCard } from '../../nn/model-card';
import type { Analysis } from '../analysis';
import { ATTENTION_STYLE, HEATMAP_STYLE, PROBABILITY_STYLE } from '../bags/style';
import { type HeatmapRun, heatmapFindings } from './findings';
import { describeAnswer, summariseHeatmap } from './summary';
import { withholdsProbability, writeHeadline } from './verdict';

/** Their result is a sum over patches, so a map can show where a risk comes from. */
const WITH_EVIDENCE = [
  'abmil',
  'clam-sb',
  'clam-mb',
  'sm-abmil',
  'transformer-abmil',
  'sm-transformer-abmil',
];

/** A multiple-instance model: one prediction for the slide, and where it looked. */
export const heatmap: Analysis<MilCard> = {
  id: 'heatmap',
  name: 'Heatmap',
  takes: ({ kind }) => kind === 'mil',
  findings: heatmapFindings,
  loadJob: async () => (await import('./job')).heatmapJob,
  takesFeatures: true,
  chooseStyle({ cells, finding, medianRisk, head }) {
    const showsRisk = medianRisk !== undefined && WITH_EVIDENCE.includes(head.architecture ?? '');
    if (showsRisk && !cells) return { ...HEATMAP_STYLE, colorBy: EVIDENCE, colorMap: 'blue-red' };
    if (cells && !cells.patchSizeUm) return { colorBy: ATTENTION_RAW };
    return finding ? PROBABILITY_STYLE : ATTENTION_STYLE;
  },
  summarise: ({ run }, regions) => summariseHeatmap(run, regions),
  describeForFile: (run: HeatmapRun) => ({
    ...describeAnswer(run),
    ...(withholdsProbability(writeHeadline(run)) && {
      prediction: undefined,
      confidence: undefined,
    }),
    normalisation: run.normalisation,
    attention: run.isAttribution ? 'gradient attribution' : run.source,
    novelty: run.novelty,
  }),
  describeForBatch: ({ run }: { run: HeatmapRun }) => ({
    ...describeAnswer(run),
    regions: run.regionCount,
    unfamiliar: run.novelty === undefined ? undefined : run.novelty > 1,
  }),
};
