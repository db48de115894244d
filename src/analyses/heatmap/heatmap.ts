import { sum } from 'd3-array';
import { ATTENTION_RAW, EVIDENCE } from '../../mil/attention';
import type { MilCard } from '../../nn/model-card';
import { areaOf } from '../../objects/geometry';
import { objectsOf } from '../../objects/table';
import type { Summary } from '../../storage/cohort-store';
import type { Analysis } from '../analysis';
import { ATTENTION_STYLE, HEATMAP_STYLE, PROBABILITY_STYLE } from '../bags/style';
import { DOUBTS, findDoubt } from './verdict';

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
  name: 'Heatmap',
  loadJob: async () => (await import('./job')).heatmapJob,
  takesFeatures: true,
  chooseStyle({ cells, finding, medianRisk, head }) {
    const showsRisk = medianRisk !== undefined && WITH_EVIDENCE.includes(head.architecture ?? '');
    if (showsRisk && !cells) return { ...HEATMAP_STYLE, colorBy: EVIDENCE, colorMap: 'blue-red' };
    if (cells && !cells.patchSizeUm) return { colorBy: ATTENTION_RAW };
    return finding ? PROBABILITY_STYLE : ATTENTION_STYLE;
  },
  summarise({ run }, regions) {
    const doubt = findDoubt(run);
    const areaPx = regions && sum(objectsOf(regions), ({ geometry }) => areaOf(geometry));
    const isMeasured = areaPx !== undefined && run.mpp !== null && run.regionCount !== undefined;
    const values: Summary['values'] = isMeasured
      ? { area_mm2: doubt ? null : Number(((areaPx * (run.mpp ?? 0) ** 2) / 1e6).toFixed(4)) }
      : {};
    return { values, warnings: doubt ? [DOUBTS[doubt]] : [] };
  },
};
