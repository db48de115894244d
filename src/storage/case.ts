/** What is kept of a case: its slides, and how they lie on each other. */

import { z } from '../slide/zod';

const number = z.number();
const shifts = z
  .object({ width: z.int().min(2), height: z.int().min(2), values: z.array(number) })
  .refine(({ width, height, values }) => values.length === width * height);

/** In level-0 pixels. A point is shifted by the bend, if there is one, and then goes through the affine's two rows. */
const transformSchema = z.object({
  affine: z.tuple([number, number, number, number, number, number]),
  bend: z
    .object({
      origin: z.tuple([number, number]).readonly(),
      step: number.positive(),
      across: shifts,
      down: shifts,
    })
    .optional(),
});

const alignmentSchema = transformSchema.extend({
  /** The fingerprints of the two slides. */
  from: z.string(),
  onto: z.string(),
  /** Of two for the same slides, the later holds. */
  madeAt: number,
  /** From 0 to 1. Absent if only the user's clicks vouch for it. */
  agreement: number.optional(),
});

export const caseSchema = z.object({
  slides: z.array(z.object({ fingerprint: z.string(), name: z.string() })),
  alignments: z.array(alignmentSchema),
});

export type Transform = z.infer<typeof transformSchema>;
export type Alignment = z.infer<typeof alignmentSchema>;
export type CaseRecord = z.infer<typeof caseSchema>;

export type SlideFit = Omit<Alignment, 'from' | 'onto' | 'madeAt'>;
