import type { Overview } from '../alignment/section';
import type { Click } from '../alignment/slides';
import type { Alignment } from '../storage/case';
import type { SlideClient } from './slide-client';
import { drawWhole } from './survey';
import { inWorker } from './tasks';

const OVERVIEW_PX = 1200;

/** `mpp` is the user's, if they gave one. */
export interface AlignedSlide {
  slide: SlideClient;
  mpp: number | null;
}

async function readOverview({ slide, mpp }: AlignedSlide): Promise<Overview> {
  return {
    ...(await drawWhole(slide, OVERVIEW_PX, { frame: slide.display?.frame })),
    name: slide.info.name,
    mpp,
  };
}

export async function alignSlides(
  from: AlignedSlide,
  onto: AlignedSlide,
  clicks?: Click[],
): Promise<Alignment> {
  const [first, second] = await Promise.all([from, onto].map(readOverview));
  const fit = await inWorker((api) => api.alignOverviews(first, second, clicks));
  return { ...fit, from: from.slide.fingerprint, onto: onto.slide.fingerprint, madeAt: Date.now() };
}
