import { createBagJob } from '../bags/bag-job';
import { loadHeads } from './heads';

export const heatmapJob = createBagJob(loadHeads);
