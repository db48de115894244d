import * as z from '../slide/zod';

export const triple = <Item extends z.ZodType>(item: Item) => z.tuple([item, item, item]);

export const STAIN_METHODS = ['reinhard', 'macenko', 'vahadane'] as const;

/** A staining, as one method sees it: in CIELAB, or as haematoxylin's and eosin's optical densities. */
const stainFit = z.union([
  z.strictObject({
    method: z.literal('reinhard'),
    mean: triple(z.number()),
    deviation: triple(z.number().positive()),
  }),
  z.strictObject({
    method: z.enum(['macenko', 'vahadane']),
    stains: z.tuple([triple(z.number()), triple(z.number())]),
    maxima: z.tuple([z.number().positive(), z.number().positive()]),
  }),
]);

/** A method's name stands for its preset. */
export const stainTarget = z.union([z.enum(STAIN_METHODS), stainFit]);

export type StainFit = z.infer<typeof stainFit>;
export type StainTarget = z.infer<typeof stainTarget>;

export type StainMethod = StainFit['method'];

export const methodOf = (target: StainTarget): StainMethod =>
  typeof target === 'string' ? target : target.method;
