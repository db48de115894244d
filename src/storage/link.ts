import * as z from '../slide/zod';
import { displaySchema, styleSchema, viewSchema } from './schemas';

const address = z.url({ protocol: /^https?$/ });

export const linkSchema = z.object({
  slide: address,
  view: viewSchema.optional(),
  display: displaySchema.optional(),
  layers: z
    .array(
      z.object({
        name: z.string(),
        style: styleSchema,
        url: address.optional(),
        model: z.string().optional(),
        objects: z.base64().optional(),
      }),
    )
    .default([]),
});

export type Link = z.infer<typeof linkSchema>;
