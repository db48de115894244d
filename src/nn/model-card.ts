import { MPP_RANGE } from '../slide/slide';
import * as z from '../slide/zod';
import { headOptions } from './head-options';
import { stainTarget, triple } from './stain-target';

const share = z.number().min(0).max(1);

/** What a state dict cannot tell of its network. */
const recipe = z.strictObject({
  family: z.enum(['resnet', 'inception', 'vit']),
  /** Set to end with the classifier, and not with the features before it. */
  hasHead: z.boolean().optional(),
  /** Of a ResNet: how many stages to run, and whether a bottleneck's first convolution takes the stride. */
  stages: z.int().min(1).max(4).optional(),
  stridesFirst: z.boolean().optional(),
  /** Of a ViT. */
  heads: z.int().min(1).optional(),
  /** The width that `heads` holds for, if they come from an architecture's name. */
  width: z.int().min(1).optional(),
  epsilon: z.number().positive().optional(),
  pooling: z.enum(['class', 'mean', 'both']).optional(),
  antialiasesPositions: z.boolean().optional(),
});

/** A network that takes RGB patches. Its input is `(value / 255 - mean) / std`. */
const pixelNetwork = z.strictObject({
  file: z.string(),
  mpp: z.number().min(MPP_RANGE.min).max(MPP_RANGE.max),
  patchSizePx: z.int().min(8).max(4096),
  mean: triple(z.number()).default([0, 0, 0]),
  std: triple(z.number().positive()).default([1, 1, 1]),
  /** The order of the axes of its input and of any maps that it returns. */
  layout: z.enum(['nchw', 'nhwc']).default('nchw'),
  /** Set to have the slide's staining made like this first. */
  normalise: stainTarget.optional(),
  /** Set if `file` is a state dict, from which the network is built. */
  build: recipe.optional(),
  /** Set to cut each patch from level 0 in whole pixels, and resize it as Pillow does. */
  resize: z
    .strictObject({ toPx: z.int().min(8).max(4096), filter: z.enum(['bilinear', 'bicubic']) })
    .optional(),
  /** Set to lay out patches as WSInfer does, on its own tissue mask. */
  followsWsinfer: z.boolean().optional(),
});

export const NOT_STATED = 'not stated';

/** What a user needs in order to judge a result. */
const description = {
  name: z.string().min(1),
  title: z.string().min(1).optional(),
  organ: z.string().default(NOT_STATED),
  stain: z.string().default(NOT_STATED),
  trainingData: z.string().default(NOT_STATED),
  limits: z.string().optional(),
  authors: z.string().optional(),
  /** Where on Hugging Face it came from. */
  source: z.strictObject({ id: z.string(), revision: z.string() }).optional(),
  licence: z.string().default(NOT_STATED),
  scores: z
    .array(z.strictObject({ metric: z.string(), value: z.number(), data: z.string() }))
    .default([]),
};

/** An 8-bit twin of the network that sees the slide, which fast mode runs on the processor. */
const int8 = z.string().optional();

const colouredClasses = z.array(
  z.strictObject({ name: z.string().min(1), color: triple(z.int().min(0).max(255)).optional() }),
);

/** What a lesson has taught: a row of weights and a bias for each class. */
const linearHead = z.strictObject({
  weights: z.array(z.array(z.number())).min(2),
  biases: z.array(z.number()),
});

const fitsClasses = ({ taught, classes }: { taught?: LinearHead; classes?: unknown[] }): boolean =>
  !taught ||
  ([taught.weights, taught.biases].every(({ length }) => length === classes?.length) &&
    taught.weights.every(({ length }) => length === taught.weights[0].length));

const UNFIT = { path: ['taught'], error: 'give each class a bias, and weights of one length' };

/** How maps become nuclei. Every string but `name` is the name of one of the network's outputs. */
const decoder = z.discriminatedUnion('name', [
  z.strictObject({
    name: z.literal('offsets'),
    masks: z.string(),
    offsets: z.string(),
    classes: z.string().optional(),
  }),
  z.strictObject({
    name: z.literal('hovernet'),
    foreground: z.string(),
    horizontalVertical: z.string(),
    classes: z.string().optional(),
  }),
  z.strictObject({
    name: z.literal('stardist'),
    probability: z.string(),
    distances: z.string(),
    classes: z.string().optional(),
    threshold: share.default(0.5),
    maxOverlap: share.default(0.4),
  }),
]);

const nucleiCard = z
  .strictObject({
    kind: z.literal('nuclei'),
    ...description,
    network: pixelNetwork,
    int8,
    /** With weights of 7 bits, any processor's fastest 8-bit sums are exact. */
    int8Bits: z.literal([7, 8]).optional(),
    /** A smaller network with the same input and outputs, for fast mode where `int8` would be slow. */
    narrow: z.string().optional(),
    decoder,
    /** The border of each patch that only gives context, including any that the network crops. */
    marginPx: z.int().min(0),
    /** Set if the network takes any size that is a multiple of this, so patches can be trimmed. */
    sizeStepPx: z.int().min(1).optional(),
    /** In the order of the class output, without any background channel. */
    classes: colouredClasses.default([]),
    /** An output of maps, with values within ±8, that describe the nucleus at each place. Teaching uses them. */
    features: z.string().optional(),
    /**
     * Takes the place of `network` on an immunostain, with the same input and outputs. It is shown
     * evenly lit pixels, and its classes are other negative, other positive, tumour negative and tumour positive.
     */
    immunostain: pixelNetwork.pick({ file: true, mpp: true }).extend({ int8 }).optional(),
    /** Gives the classes in place of the network, from those features and then these measurements. */
    taught: linearHead
      .extend({
        networkFeatures: z.int().min(0),
        measurements: z.array(z.string()),
        /** The only stain that it runs on. */
        stain: z.string().optional(),
      })
      .optional(),
  })
  .refine(fitsClasses, UNFIT)
  .refine((card) => 2 * card.marginPx < card.network.patchSizePx, {
    path: ['marginPx'],
    error: 'the margins leave nothing of the patch',
  });

/** An ONNX file, or a checkpoint, whose architecture is recognised unless it is named. */
const head = z.strictObject({
  file: z.string(),
  architecture: z.string().optional(),
  options: headOptions.partial().optional(),
  /** The checkpoints of a cross-validation, which run beside `file`. */
  folds: z.array(z.string()).optional(),
  /** Set if an ONNX head's second input is the rows of the 3 × 3 patches around each patch. */
  takesNeighbours: z.boolean().optional(),
});

const encoder = pixelNetwork.extend({
  /** The outputs whose features are joined; the first one unless given. */
  outputs: z.array(z.string()).min(1).optional(),
  /** For an output of tokens. A feature map is always averaged. */
  pooling: z.enum(['first', 'mean']).optional(),
  /**
   * Set to give the network many patches as one picture, with this border around it. It must return
   * a map whose place i is centred on pixel i × `patchSizePx`, and each patch takes its own place.
   */
  contextPx: z.int().min(0).optional(),
});

const edgeRules = [
  z.strictObject({ kind: z.literal('lattice') }),
  z.strictObject({ kind: z.literal('nearest'), k: z.int().min(1).max(64) }),
  z.strictObject({ kind: z.literal('radius'), radiusUm: z.number().positive() }),
  z.strictObject({ kind: z.literal('delaunay'), longestUm: z.number().positive().optional() }),
] as const;

export const edgeRule = z.discriminatedUnion('kind', edgeRules);

const graphRule = z.discriminatedUnion('kind', [
  ...edgeRules,
  z.strictObject({ kind: z.literal('slidegraph') }),
]);

/** Nuclei as the instances or, given `patchSizeUm`, patches described by their count of each class. */
const cells = z.strictObject({
  /** The name of the model that finds them. */
  model: z.string().default('nuclei'),
  measurements: z.array(z.string()).min(1).optional(),
  patchSizeUm: z.number().min(10).optional(),
});

const tiling = {
  overlap: share.max(0.9).default(0),
  minTissueShare: share.default(0.25),
  /** Set to add patches that end at the slide's right and bottom edges, where the grid falls short of them. */
  coversEdges: z.boolean().optional(),
};

/** Of so many cases in cross-validation, how many got a region. */
const tally = z.strictObject({ cases: z.int().min(1), flagged: z.int().min(0) });

/** For a head that returns a calibrated `probability` for each patch: what becomes a region. */
const finding = z.strictObject({
  /** The regions' class. */
  name: z.string().min(1),
  threshold: share,
  minAreaMm2: z.number().min(0),
  benign: tally,
  malignant: tally,
  /** Unless set, the model is not right often enough to say more than where to look. */
  givesVerdict: z.boolean().default(false),
});

const classNames = z.array(z.string().min(1)).min(2);

/** What a head's outputs mean. `multi-label` has a sigmoid for each class, where `classification` has one softmax. */
export const TASKS = ['classification', 'multi-label', 'survival', 'regression'] as const;

const milCard = z
  .strictObject({
    kind: z.literal('mil'),
    ...description,
    /** With neither this nor `cells`, the model runs only on feature files. */
    encoder: encoder.optional(),
    int8,
    cells: cells.optional(),
    graph: graphRule.optional(),
    /** Dropout on the features, for sampling, and what BISCUIT has found to part confident from not. */
    uncertainty: z
      .strictObject({
        dropout: share.max(0.9),
        thresholds: z
          .strictObject({
            tilePrediction: z.number(),
            tileUncertainty: z.number(),
            slidePrediction: z.number(),
            slideUncertainty: z.number(),
          })
          .optional(),
      })
      .optional(),
    /** A file that describes the training data's features, to warn of a slide that is unlike them. */
    familiarity: z.string().optional(),
    finding: finding.optional(),
    /** The beginnings of its training slides' fingerprints, so that it is never tested on those. */
    trainedOn: z.array(z.string()).optional(),
    head,
    /** A head with one logit has two classes, the negative one first. */
    classes: classNames.optional(),
    /** Unless given, what the checkpoint says of itself, or else classification. */
    task: z.enum(TASKS).optional(),
    /** The name of what is predicted. */
    target: z.string().optional(),
    /** Of a survival model: the risk that parts its training patients into halves. */
    medianRisk: z.number().optional(),
    /** The name of the encoder that it was trained with. A feature file that names another is refused. */
    featuresOf: z.string().optional(),
    ...tiling,
  })
  .refine((card) => !card.encoder || !card.cells, {
    path: ['cells'],
    error: 'give an encoder or cells, not both',
  });

const encoderCard = z.strictObject({
  kind: z.literal('encoder'),
  ...description,
  encoder,
  int8,
  /** A kept search by example: each patch gets the cosine of its standardised features with `direction`. */
  query: z
    .strictObject({
      mean: z.array(z.number()),
      scale: z.array(z.number().positive()),
      direction: z.array(z.number()),
    })
    .optional(),
  ...tiling,
});

/** Gives each patch a logit or a probability for each class, or one for the second of two. */
const classifierCard = z
  .strictObject({
    kind: z.literal('classifier'),
    ...description,
    network: encoder,
    int8,
    classes: classNames.optional(),
    colors: z.array(triple(z.int().min(0).max(255))).optional(),
    /** Set if the network returns features, which this turns into logits. */
    taught: linearHead.optional(),
    returns: z.enum(['logits', 'probabilities']).default('logits'),
    /** Set to end a run with the regions where each class wins. */
    outlinesClasses: z.boolean().optional(),
    ...tiling,
  })
  .refine(fitsClasses, UNFIT);

const segmenterCard = z.strictObject({
  kind: z.literal('segmenter'),
  ...description,
  method: z.literal('otsu'),
});

/** Gives each pixel a class, through a sliding window, as GrandQC does. */
const qualityCard = z.strictObject({
  kind: z.literal('quality'),
  ...description,
  network: pixelNetwork,
  int8,
  /** One for each channel. */
  classes: colouredClasses.min(2),
  /** The classes that are fit to analyse, and those that are no tissue at all. Any other is an artefact. */
  usable: z.array(z.string()).min(1),
  background: z.array(z.string()).default([]),
  returns: z.enum(['logits', 'probabilities']).default('logits'),
  overlap: share.max(0.9).default(0.25),
  weighting: z.enum(['gaussian', 'even']).default('gaussian'),
});

const modelCard = z.discriminatedUnion('kind', [
  qualityCard,
  nucleiCard,
  milCard,
  encoderCard,
  classifierCard,
  segmenterCard,
]);

export type LinearHead = z.infer<typeof linearHead>;
export type Task = (typeof TASKS)[number];
export type Recipe = z.infer<typeof recipe>;
export type PixelNetwork = z.infer<typeof pixelNetwork>;
export type Encoder = z.infer<typeof encoder>;
export type HeadSpec = z.infer<typeof head>;
export type NucleiCard = z.infer<typeof nucleiCard>;
export type QualityCard = z.infer<typeof qualityCard>;
export type MilCard = z.infer<typeof milCard>;
export type ClassifierCard = z.infer<typeof classifierCard>;
export type EncoderCard = z.infer<typeof encoderCard>;
/** The models that describe each patch or cell by a row of numbers. */
export type BagCard = MilCard | ClassifierCard | EncoderCard;
export type EdgeRule = z.infer<typeof edgeRule>;
export type GraphRule = z.infer<typeof graphRule>;
export type Finding = z.infer<typeof finding>;
export type CellFeatures = z.infer<typeof cells>;
export type ModelCard = z.infer<typeof modelCard>;

/**
 * Fills in the defaults, or throws an error that names each wrong field.
 *
 * @example
 * const card = parseCard({ kind: 'mil', name: 'mine', head: { file: 'abmil.pt' } });
 */
export function parseCard(json: unknown): ModelCard {
  const result = modelCard.safeParse(json);
  if (result.success) return result.data;
  const faults = result.error.issues.map(
    ({ path, message }) => `${path.join('.') || 'card'}: ${message}`,
  );
  throw new Error(`this is not a valid model card (${faults.join('; ')}).`);
}
