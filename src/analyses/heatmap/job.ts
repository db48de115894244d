import { PROBABILITY } from '../../mil/attention';
import type { MilCard } from '../../nn/model-card';
import { columnNames, countObjects } from '../../objects/table';
import { FileError } from '../../slide/file-error';
import { createBagJob } from '../bags/bag-job';
import { measurePatches, outlineRegions } from '../regions/outline';
import { type FindRegions, withRegions } from '../regions/with-regions';
import { loadHeads } from './heads';

/** In a small field, a region may be as small as this share of it. */
const LEAST_SHARE_OF_FIELD = 0.1;

/** Of 0.7 that leaves 0.4, at which the outlines fit people's best. */
const GROWTH = 0.57;

const outlineFinding: FindRegions<MilCard> = async ({ model, plan }, patches, ground) => {
  const { name, finding, encoder } = model.card;
  if (!finding) return null;
  if (!columnNames(patches, 'measurements').includes(PROBABILITY))
    throw new FileError(name, `its card has a finding, but its head returns no ${PROBABILITY}.`);
  const { side, step } = measurePatches(patches);
  // Features may come with no pixel size, but their patches were the encoder's.
  const mpp = plan.mpp ?? (encoder ? (encoder.mpp * encoder.patchSizePx) / side : 1);
  const fieldPx = countObjects(patches) * (side * step) ** 2;
  const outlining = {
    measurement: PROBABILITY,
    threshold: finding.threshold,
    minAreaPx: Math.min((finding.minAreaMm2 * 1e6) / mpp ** 2, LEAST_SHARE_OF_FIELD * fieldPx),
    className: finding.name,
    growth: GROWTH,
  };
  const table = await outlineRegions(patches, outlining, ground, plan.mpp);
  return {
    companions: [{ role: 'regions', table, style: {}, outlining }],
    findings: { regionCount: countObjects(table) },
  };
};

export const heatmapJob = withRegions(createBagJob(loadHeads), outlineFinding);
