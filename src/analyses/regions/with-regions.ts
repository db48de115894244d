import type { ModelCard } from '../../nn/model-card';
import type { ObjectTable } from '../../objects/table';
import type { Ground } from '../../tissue/tissue-cover';
import type { Job, JobContext, JobUpdate } from '../analysis';
import { openStoredSlide } from '../terrain';
import { findGround } from './outline';

/** Null if the model has no regions of its own. */
export type FindRegions<Card extends ModelCard> = (
  context: JobContext<Card>,
  patches: ObjectTable,
  ground: Ground | undefined,
) => Promise<JobUpdate | null>;

/** A job on patches, with one more step that outlines them. */
export function withRegions<Card extends ModelCard>(
  job: Job<Card>,
  findRegions: FindRegions<Card>,
): Job<Card> {
  return async function* (context) {
    let latest: JobUpdate = {};
    for await (const update of job(context)) {
      latest = { ...latest, ...update };
      yield update;
    }
    const { replace = [], tissue, companions = [] } = latest;
    const { isStack, scope } = context.plan;
    if (context.wantsBag || isStack) return;
    const ground = tissue && findGround(tissue, await openStoredSlide(context), scope);
    const found = await findRegions(context, replace, ground);
    if (found) yield { ...found, companions: [...companions, ...(found.companions ?? [])] };
  };
}
