/** The shapes of `work.ts`, for what comes from outside: a project file or a link. */

import { edgeRule } from '../nn/model-card';
import { stainTarget } from '../nn/stain-target';
import * as z from '../slide/zod';
import { COLOR_MAPS } from './work';

export const pointSchema = z.tuple([z.number(), z.number()]);
const rgb = z.tuple([z.number(), z.number(), z.number()]).readonly();

export const frameSchema = z.object({ z: z.int().min(0), t: z.int().min(0) });

export const viewSchema = z.object({
  centre: pointSchema,
  zoom: z.number().positive(),
  rotationDeg: z.number(),
});

export const styleSchema = z.looseObject({
  visible: z.boolean(),
  opacity: z.number().min(0).max(1),
  colorBy: z.string().nullable(),
  colorMap: z.enum(COLOR_MAPS),
  filter: z.string(),
  hiddenClasses: z.array(z.string()),
  showEdges: z.boolean(),
  edgeRule: edgeRule.optional(),
  gradient: z.tuple([rgb, rgb]).readonly().optional(),
  threshold: z.number().min(0).max(1).optional(),
});

const factor = z.number().min(0.05).max(20).optional();

export const displaySchema = z.object({
  frame: frameSchema.optional(),
  channels: z
    .array(
      z.object({
        band: z.int().min(0),
        palette: z.array(rgb).min(2),
        window: z.union([pointSchema, z.literal('auto')]).optional(),
        isClamped: z.boolean(),
        noData: z.number().optional(),
        blend: z.enum(['lighten', 'multiply']),
      }),
    )
    .optional(),
  ignoresProfile: z.boolean().optional(),
  normalise: stainTarget.optional(),
  stain: z.enum(['haematoxylin', 'eosin', 'dab']).optional(),
  brightness: factor,
  contrast: factor,
  gamma: factor,
});

export const pathSchema = z.object({
  role: z.enum(['outline', 'hole', 'line', 'points']),
  points: z.array(pointSchema).min(1),
});

export const lessonSchema = z
  .object({
    classes: z.array(z.object({ name: z.string().min(1), color: rgb })).min(1),
    marks: z.array(z.object({ shape: z.array(pathSchema).min(1), classIndex: z.int().min(0) })),
    heldOutAccuracy: z.number().optional(),
    encoder: z.string().optional(),
  })
  .refine(({ classes, marks }) => marks.every(({ classIndex }) => classIndex < classes.length));
