export { getBag, hasBag, putBag } from '../../storage/cohort-store';
export { cachedFeatures } from '../../storage/feature-cache';
