import * as z from '../slide/zod';

const smMode = z.enum(['approx', 'exact']);
const smAlpha = z.number().min(0).max(0.999);
const smSteps = z.int().min(0).max(100);

/** What a checkpoint's weights cannot tell. Each architecture has some of these. */
export const headOptions = z.strictObject({
  activation: z.enum(['tanh', 'relu', 'gelu']),
  heads: z.int().min(1).max(64),
  /** Adds the encoder's input after every layer, as torchmil does. */
  addSelf: z.boolean(),
  landmarks: z.int().min(1).max(1024),
  inverseSteps: z.int().min(0).max(50),
  edgeWeights: z.enum(['plain', 'distance']),
  smWhere: z.enum(['early', 'mid', 'late']),
  smMode,
  /** Only for a checkpoint with no trained coefficient. */
  smAlpha,
  smSteps,
  encoderSmMode: smMode,
  encoderSmAlpha: smAlpha,
  encoderSmSteps: smSteps,
  rpeMethod: z.enum(['product', 'euc', 'quant']),
  rpeRatio: z.number().positive().max(20),
  /** `paper` keeps each token on its patch. */
  gridLayout: z.enum(['torchmil', 'paper']),
  pmfHeads: z.int().min(1).max(64),
  pmfStride: z.int().min(1).max(8),
  temperature: z.number().positive(),
  joinHeads: z.enum(['fixed', 'mean', 'share']),
  /** One for each cell type, with spaces between. */
  typeWeights: z.string().regex(/^\s*(\d+(\.\d+)?\s*)+$/, 'give numbers with spaces between'),
  aggregation: z.enum(['max', 'mean', 'add']),
  pooling: z.enum(['max', 'mean', 'add']),
  /** For a SlideGraph that was trained with `gembed`. */
  poolEmbeddings: z.boolean(),
  groups: z.int().min(1).max(64),
  distil: z.enum(['afs', 'maxmin', 'max']),
});

export type HeadOptions = z.infer<typeof headOptions>;
