import { range } from 'd3-array';
import type { Tensor } from '../../nn/network';

/** The weights of a model that is yet to be trained: each one's shape, or else its fixed values. */
export type Blueprint = Record<string, number[] | Tensor>;

export interface Sizes {
  /** Of an instance's features. */
  width: number;
  hidden: number;
  classes: number;
  /** One for two classes. */
  logits: number;
  cellTypes: number;
}

export const dense = (name: string, inputs: number, outputs: number): Blueprint => ({
  [`${name}.weight`]: [outputs, inputs],
  [`${name}.bias`]: [outputs],
});

export const norm = (name: string, width: number): Blueprint => ({
  [`${name}.weight`]: [width],
  [`${name}.bias`]: [width],
});

export const within = (name: string, inner: Blueprint): Blueprint =>
  Object.fromEntries(Object.entries(inner).map(([key, value]) => [`${name}.${key}`, value]));

/** For `transformerLayer`, which works at `hidden` and gives back `width`. */
export function transformerBlueprint(width: number, hidden: number): Blueprint {
  return {
    ...norm('norm1', width),
    'att_module.qkv_nn.weight': [3 * hidden, width],
    ...norm('norm2', hidden),
    ...dense('mlp_module.0', hidden, 2 * hidden),
    ...dense('mlp_module.3', 2 * hidden, hidden),
    ...(width !== hidden && {
      ...dense('att_proj', width, hidden),
      ...dense('out_proj', hidden, width),
    }),
  };
}

export const encoderBlueprint = (name: string, width: number, hidden: number): Blueprint =>
  within(name, {
    ...within('layers.0', transformerBlueprint(width, hidden)),
    ...norm('norm', width),
  });

/** For `branchPool`. */
export const branchBlueprint = ({ width, hidden, logits }: Sizes, branches = 1): Blueprint => ({
  ...dense('feature_extractor_part2.0', width, hidden),
  ...dense('attention.0', hidden, hidden / 2),
  ...dense('attention.2', hidden / 2, branches),
  ...dense('classifier.0', hidden, logits),
});

/** For `smPool`. */
export const smPoolBlueprint = ({ width, hidden, logits }: Sizes): Blueprint => ({
  ...dense('pool.proj1', width, hidden),
  'pool.proj2.weight': [1, hidden],
  ...dense('last_layer', width, logits),
});

/** For `attendClam`, with the classifiers of its instance loss. */
export const clamBlueprint = ({ width, hidden, classes }: Sizes, branches: number): Blueprint =>
  Object.assign(
    {
      ...dense('attention_net.0', width, hidden),
      ...dense('attention_net.2.attention_a.0', hidden, hidden / 2),
      ...dense('attention_net.2.attention_b.0', hidden, hidden / 2),
      ...dense('attention_net.2.attention_c', hidden / 2, branches),
    },
    ...range(classes).map((index) => dense(`instance_classifiers.${index}`, hidden, 2)),
  );
