/** Heatmaps, classifiers and searches all make a bag of features, and differ in what becomes of it. */

import type { BagCard } from '../../nn/model-card';
import type { Job, JobContext } from '../analysis';
import type { Attender } from './attender';
import { encodePatches } from './encode-patches';
import { encodeSlices } from './encode-slices';
import { attendToGivenBag } from './instances';

const HAND_OVER: Attender = { attend: async ({ bag, table }) => ({ bag, replace: table }) };

export function createBagJob<Card extends BagCard>(
  loadAttender: (context: JobContext<Card>) => Promise<Attender>,
): Job<Card> {
  return async function* (context) {
    const attender = context.wantsBag ? HAND_OVER : await loadAttender(context);
    if (context.plan.features || context.cells) yield* attendToGivenBag(context, attender);
    else if (context.plan.isStack) yield* encodeSlices(context, attender);
    else yield* encodePatches(context, attender);
  };
}
