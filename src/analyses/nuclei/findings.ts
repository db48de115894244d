import { z } from '../../slide/zod';
import type { Run } from '../../storage/run';
import type { Layer } from '../../storage/work';
import { STAINING_NAMES } from '../../tissue/immunostain';
import { STAIN_DOUBTS } from '../../tissue/stain-hues';

export const nucleiFindings = z
  .object({
    /** What the stain was taken for. */
    stain: z.enum(STAINING_NAMES),
    stainDoubt: z.enum(STAIN_DOUBTS),
    /** With DAB, what parts positive from negative. */
    cutoff: z.object({
      threshold: z.number(),
      isGraded: z.boolean().optional(),
      isFixed: z.boolean().optional(),
      ownThreshold: z.number().optional(),
      countsAll: z.boolean().optional(),
    }),
    /** Set if a network for immunostains found the nuclei, and told tumour cells from others. */
    tellsTumour: z.boolean(),
    /** What the user calls the immunostain. */
    marker: z.string(),
  })
  .partial();

export type NucleiFindings = z.infer<typeof nucleiFindings>;
export type NucleiRun = Run & NucleiFindings;
export type NucleiLayer = Layer & { run?: NucleiRun };

/** A count's marks only correct it. Any other lesson puts the user's classes in place of the model's. */
export const hasOwnClasses = ({ lesson, cutoff }: NucleiRun): boolean => Boolean(lesson) && !cutoff;
