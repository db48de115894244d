/** What the `config.json` of timm, transformers, WSInfer or wsinfer-mil says of its model. */

import * as z from '../../slide/zod';
import type { PixelNetwork, Recipe } from '../model-card';
import { triple } from '../stain-target';

type Triple = PixelNetwork['mean'];

/** Whatever a config does not say is left out. */
export interface Description {
  architecture: string;
  /** Absent for a family that cannot be built here. */
  recipe?: Recipe;
  /** Set if it ends in a classifier, of however many classes. */
  hasHead?: boolean;
  /** Of a classifier or a MIL head. */
  logitCount?: number;
  classes?: string[];
  mpp?: number;
  patchSizePx: number;
  inputPx: number;
  filter: 'bilinear' | 'bicubic';
  mean?: Triple;
  std?: Triple;
  followsWsinfer?: boolean;
  /** Of a MIL head: the name of the encoder whose features it takes. */
  extractor?: string;
}

export const IMAGENET = {
  mean: [0.485, 0.456, 0.406] as Triple,
  std: [0.229, 0.224, 0.225] as Triple,
};
const UNSCALED = { mean: [0, 0, 0] as Triple, std: [1, 1, 1] as Triple };
const USUAL_PX = 224;
/** A head with more is ImageNet's or the like, whose classes mean nothing on tissue. */
const MOST_CLASSES = 100;
const PILLOW_BICUBIC = 3;
/** timm's configs leave these to the architecture's name. */
const VIT_SIZES: Record<string, Pick<Recipe, 'heads' | 'width'> | undefined> = {
  tiny: { heads: 3, width: 192 },
  small: { heads: 6, width: 384 },
  base: { heads: 12, width: 768 },
  large: { heads: 16, width: 1024 },
  huge: { heads: 16, width: 1280 },
  giant: { heads: 16, width: 1408 },
  'giant dinov2': { heads: 24, width: 1536 },
};
/** Of Virchow and Virchow2, and of no architecture of timm's own. */
const VIRCHOW_MLP_RATIO = 5.3375;

const side = z.int().min(8).max(4096);
const names = z.array(z.string());
const colours = triple(z.number());

/** DINOv2 is stored at 518 px, and used at 224 throughout pathology. */
const chooseSide = (stored: number): number => (stored === 518 ? USUAL_PX : stored);

/** transformers writes a size in several ways. */
const size = z.union([
  side,
  z.object({ height: side }).transform(({ height }) => height),
  z.object({ shortest_edge: side }).transform((each) => each.shortest_edge),
]);

/** Names that are only numbers are no names. */
const keepNames = (classes?: string[]): string[] | undefined =>
  classes?.every((name) => /^(LABEL_)?\d+$/.test(name)) ? undefined : classes;

const countLogits = (count = 0): number | undefined =>
  count > 0 && count <= MOST_CLASSES ? count : undefined;

/** Only plain kinds: some others have the same weights and another forward pass. */
function chooseTimmRecipe(
  architecture: string,
  heads?: number,
  pooling: Recipe['pooling'] = 'class',
): Recipe | undefined {
  if (/^((wide_|preact)?resnet\d+(_2)?|resnext\d+_\d+x\d+d)$/.test(architecture))
    return { family: 'resnet' };
  if (/^inception_?v4(_?nobn)?$/.test(architecture)) return { family: 'inception' };
  const [, size, variant] =
    /^vit_([a-z]+)_patch\d+_(\d+|(?:reg4_)?dinov2)$/.exec(architecture) ?? [];
  const known = heads
    ? { heads }
    : VIT_SIZES[size === 'giant' && variant.includes('dinov2') ? 'giant dinov2' : size];
  if (!size || !known) return undefined;
  return {
    family: 'vit',
    ...known,
    pooling,
    antialiasesPositions: true,
  };
}

const wsinferMil = z
  .object({
    feature_extractor: z.string(),
    patch_size_um: z.number().positive(),
    num_classes: z.int(),
    class_names: names,
    type: z.string().optional(),
  })
  .transform((config): Description => {
    if (config.type === 'porpoise')
      throw new Error('it is a survival model, whose outputs are no classes.');
    return {
      architecture: 'attention MIL',
      extractor: config.feature_extractor,
      logitCount: config.num_classes,
      classes: config.class_names,
      mpp: config.patch_size_um / USUAL_PX,
      patchSizePx: USUAL_PX,
      inputPx: USUAL_PX,
      filter: 'bilinear',
      followsWsinfer: true,
      ...IMAGENET,
    };
  });

const transformStep = z.discriminatedUnion('name', [
  z.object({
    name: z.literal('Resize'),
    arguments: z.strictObject({
      size: z.union([
        side,
        z
          .array(side)
          .min(1)
          .transform(([first]) => first),
      ]),
    }),
  }),
  z.object({ name: z.literal('ToTensor') }),
  z.object({ name: z.literal('Normalize'), arguments: z.object({ mean: colours, std: colours }) }),
]);

const wsinfer = z
  .object({
    architecture: z.string(),
    num_classes: z.int().min(1),
    class_names: names.optional(),
    patch_size_pixels: side,
    spacing_um_px: z.number().positive().optional(),
    transform: z.array(transformStep),
  })
  .transform(
    ({ architecture, transform, ...config }): Description => ({
      architecture,
      recipe: chooseTimmRecipe(architecture),
      logitCount: config.num_classes,
      classes: config.class_names,
      mpp: config.spacing_um_px,
      patchSizePx: config.patch_size_pixels,
      inputPx:
        transform.find((step) => step.name === 'Resize')?.arguments.size ??
        config.patch_size_pixels,
      filter: 'bilinear',
      followsWsinfer: true,
      ...(transform.find((step) => step.name === 'Normalize')?.arguments ?? UNSCALED),
    }),
  );

const timm = z
  .object({
    architecture: z.string(),
    num_classes: z.int().optional(),
    label_names: names.optional(),
    global_pool: z.string().optional(),
    model_args: z
      .looseObject({
        img_size: side.optional(),
        num_heads: z.int().optional(),
        mlp_ratio: z.number().optional(),
        global_pool: z.string().optional(),
      })
      .optional(),
    modelName: z.string().optional(),
    pretrained_cfg: z.object({
      tag: z.string().nullish(),
      input_size: z.tuple([z.literal(3), side, side]).optional(),
      interpolation: z.string().optional(),
      mean: colours.optional(),
      std: colours.optional(),
      label_names: names.optional(),
    }),
  })
  .transform(
    ({ architecture, model_args: given = {}, pretrained_cfg: input, ...config }): Description => {
      const stored = given.img_size ?? input.input_size?.[1] ?? USUAL_PX;
      const inputPx = countLogits(config.num_classes) ? stored : chooseSide(stored);
      const pooling = given.global_pool ?? config.global_pool ?? '';
      const isPlain =
        ['', 'token', 'avg'].includes(pooling) &&
        !('act_layer' in given || 'output_stride' in given);
      // Its config names no pooling: its authors join the class token and the patches' mean in Python.
      const isVirchow =
        !config.num_classes &&
        (/virchow/i.test(`${input.tag} ${config.modelName}`) ||
          given.mlp_ratio === VIRCHOW_MLP_RATIO);
      const plainPooling = pooling === 'avg' ? 'mean' : 'class';
      return {
        architecture,
        recipe: isPlain
          ? chooseTimmRecipe(architecture, given.num_heads, isVirchow ? 'both' : plainPooling)
          : undefined,
        hasHead: Boolean(config.num_classes),
        logitCount: countLogits(config.num_classes),
        classes: keepNames(config.label_names ?? input.label_names),
        patchSizePx: inputPx,
        inputPx,
        filter: input.interpolation === 'bicubic' ? 'bicubic' : 'bilinear',
        mean: input.mean,
        std: input.std,
      };
    },
  );

const transformers = z
  .object({
    model_type: z.string(),
    architectures: names.nullish(),
    id2label: z.record(z.string(), z.string()).optional(),
    hidden_act: z.string().optional(),
    image_size: side.optional(),
    num_attention_heads: z.int().optional(),
    layer_norm_eps: z.number().optional(),
    downsample_in_bottleneck: z.boolean().optional(),
    downsample_in_first_stage: z.boolean().optional(),
    preprocessor: z
      .object({
        do_normalize: z.boolean().optional(),
        image_mean: colours.optional(),
        image_std: colours.optional(),
        resample: z.int().optional(),
        size: size.optional(),
        crop_size: size.nullish(),
      })
      .optional(),
  })
  .transform(({ model_type: type, preprocessor, ...config }): Description => {
    const classifies = config.architectures?.some((name) =>
      name.endsWith('ForImageClassification'),
    );
    const labels = Object.values(config.id2label ?? { 0: 'LABEL_0', 1: 'LABEL_1' });
    const logitCount = classifies ? countLogits(labels.length) : undefined;
    const isDino = type.startsWith('dinov2');
    const recipes: Record<string, Recipe | undefined> = {
      'resnet relu': config.downsample_in_first_stage
        ? undefined
        : { family: 'resnet', stridesFirst: config.downsample_in_bottleneck },
      'vit gelu': {
        family: 'vit',
        heads: config.num_attention_heads ?? 12,
        epsilon: config.layer_norm_eps ?? (isDino ? 1e-6 : 1e-12),
        pooling: isDino && logitCount ? 'both' : 'class',
        antialiasesPositions: type === 'dinov2_with_registers',
      },
    };
    const activation = config.hidden_act ?? (type === 'resnet' ? 'relu' : 'gelu');
    const trainedPx = logitCount && (preprocessor?.crop_size ?? preprocessor?.size);
    const inputPx = trainedPx || chooseSide(config.image_size ?? USUAL_PX);
    return {
      architecture: type,
      recipe: recipes[`${isDino ? 'vit' : type} ${activation}`],
      hasHead: classifies,
      logitCount,
      classes: keepNames(labels),
      patchSizePx: inputPx,
      inputPx,
      filter: preprocessor?.resample === PILLOW_BICUBIC ? 'bicubic' : 'bilinear',
      ...(preprocessor?.do_normalize === false
        ? UNSCALED
        : { mean: preprocessor?.image_mean, std: preprocessor?.image_std }),
    };
  });

/** Each is known by a field that no earlier one has. */
const DIALECTS = {
  feature_extractor: wsinferMil,
  patch_size_pixels: wsinfer,
  pretrained_cfg: timm,
  model_type: transformers,
};

const findDialect = (json: unknown) =>
  Object.entries(DIALECTS).find(
    ([field]) => typeof json === 'object' && json && field in json,
  )?.[1];

export const isModelConfig = (json: unknown): boolean => findDialect(json) !== undefined;

/** `preprocessor` is transformers' `preprocessor_config.json`. */
export function describeConfig(
  config: unknown,
  preprocessor?: unknown,
  modelName?: string,
): Description {
  const result = findDialect(config)?.safeParse({ ...(config as object), preprocessor, modelName });
  if (!result) throw new Error('its config.json is not of timm, transformers or WSInfer.');
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new Error(`its config cannot be followed (${path.join('.')}: ${message}).`);
}
