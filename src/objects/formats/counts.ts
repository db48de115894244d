/** What a file of ours says of how its cells were counted. */

import type { Point } from '../../slide/box';
import { z } from '../../slide/zod';
import { type Geometry, mapPoints } from '../geometry';
import type { Provenance } from './overlay-format';

export const scopeSchema = z.array(
  z.object({
    role: z.enum(['outline', 'hole']),
    points: z.array(z.tuple([z.number(), z.number()])),
  }),
);

/** A file for QuPath holds no null. */
export const EVERYWHERE = 'the whole slide';

const countSchema = z.object({
  mpp: z.number().optional(),
  countedIn: z.union([scopeSchema, z.literal(EVERYWHERE).transform(() => null)]),
  countsAll: z.boolean().optional(),
});

export interface Counting {
  mpp?: number;
  /** Null for the whole slide. */
  countedIn: Geometry | null;
  countsAll?: boolean;
}

/** Null, which is the whole slide, takes in all others. The areas may overlap. */
export function joinScopes(scopes: (Geometry | null)[]): Geometry | null {
  return scopes.length === 0 || scopes.includes(null)
    ? null
    : scopes.flatMap((scope) => scope ?? []);
}

export function combineCounts(counts: Counting[]): Counting | undefined {
  const last = counts.at(-1);
  return last && { ...last, countedIn: joinScopes(counts.map(({ countedIn }) => countedIn)) };
}

/** A header counts from the slide's corner, and `shift` brings it to where the objects were put. */
export function readCount(header: Provenance | undefined, [x, y]: Point): Counting | undefined {
  const runs = Array.isArray(header?.runs) ? header.runs : [];
  const count = combineCounts(runs.flatMap((run) => countSchema.safeParse(run).data ?? []));
  return count?.countedIn
    ? { ...count, countedIn: mapPoints(count.countedIn, (point) => [point[0] + x, point[1] + y]) }
    : count;
}
