/** A model's run over a slide: what was asked, and how far it has come. */

import type { ModelCard } from '../nn/model-card';
import type { Backend } from '../nn/network';
import type { Geometry } from '../objects/geometry';
import type { Box } from '../slide/box';
import type { Frame } from '../slide/slide';
import { z } from '../slide/zod';
import type { Lesson } from '../teaching/lesson';
import { maskStep } from '../tissue/mask-steps';

export const settingsSchema = z.object({
  backend: z.enum(['auto', 'webgpu', 'wasm', 'native']),
  mask: z.enum(['auto', 'none']),
  /** What `auto` is made of. Unless given, the default mask alone. */
  maskSteps: z.array(maskStep).optional(),
  /** Null takes the value on the model's card. */
  overlap: z.number().min(0).max(0.9).nullable(),
  minTissueShare: z.number().nullable(),
  /** Set to allow 8 bits on the processor and 16 on a GPU, where a network has them. */
  isFast: z.boolean().optional(),
  /** For a model of nuclei, in place of the stain that it would recognise and the threshold that it would choose. */
  stain: z.enum(['H&E', 'H-DAB']).optional(),
  threshold: z.number().optional(),
});

export type RunSettings = z.infer<typeof settingsSchema>;

export const DEFAULT_SETTINGS: RunSettings = {
  backend: 'auto',
  mask: 'auto',
  overlap: null,
  minTissueShare: null,
};

/** Everything that decides a result on one slide, and nothing else. `analyses/plan.ts` makes and compares plans. */
export interface Plan {
  card: ModelCard;
  /** A fingerprint of the model's files. */
  weights?: string;
  settings: RunSettings;
  mpp: number | null;
  /** Null for the whole slide. */
  scope: Geometry | null;
  /** Set if a file of features stands in for the encoder. */
  features?: { fileName: string; fingerprint?: string; footprintPx?: number };
  /** The frame to analyse, of a slide that has several. */
  frame?: Frame;
  /** Set if the instances are the slices of a stack. */
  isStack?: boolean;
  /** The chunks of the layers that the mask is made from, which change with any edit of those. */
  maskChunks?: string[];
  /** Likewise, of the corrected nuclei that a model of cells takes. */
  cellChunks?: string[];
}

export interface Progress {
  /** The keys of the tiles that need not be done again. */
  finished: string[];
  progress: { done: number; total: number };
  isComplete: boolean;
  /** Parts of the slide that the model met and could not be decoded. */
  damaged: Box[];
  backend?: Backend;
}

export const NOT_BEGUN: Progress = {
  finished: [],
  progress: { done: 0, total: 0 },
  isComplete: false,
  damaged: [],
};

/** Format 1 stores all in one record, beside the findings, whose fields the run's analysis declares. */
export interface Run extends Plan, Progress {
  /** What could not be checked of a feature file. */
  caution?: string;
  /** Set if the classes come from the user's examples, and not from the model. */
  lesson?: Lesson;
}
