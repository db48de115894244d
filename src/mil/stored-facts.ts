/** What a checkpoint's hyper-parameters tell that its weights cannot. */

import type { StoredSettings } from '../nn/checkpoints/stored-settings';
import { type HeadOptions, headOptions } from '../nn/head-options';
import type { MilCard, Task } from '../nn/model-card';

export type Purpose = Pick<MilCard, 'task' | 'target' | 'classes' | 'featuresOf'>;

/** The libraries' own names for each option, the most exact first. */
const OPTION_NAMES: Partial<Record<keyof HeadOptions, string[]>> = {
  activation: ['pool_act', 'att_act'],
  heads: ['transf_n_heads', 'set_n_heads', 'n_heads', 'num_heads'],
  addSelf: ['transf_add_self'],
  landmarks: ['n_landmarks', 'num_landmarks'],
  inverseSteps: ['pinv_iterations'],
  smWhere: ['pool_sm_where', 'sm_where'],
  smMode: ['pool_sm_mode', 'sm_mode'],
  smAlpha: ['pool_sm_alpha', 'sm_alpha'],
  smSteps: ['pool_sm_steps', 'sm_steps'],
  encoderSmMode: ['transf_sm_mode'],
  encoderSmAlpha: ['transf_sm_alpha'],
  encoderSmSteps: ['transf_sm_steps'],
  rpeMethod: ['rpe_method'],
  rpeRatio: ['rpe_ratio'],
  pmfHeads: ['pmf_n_heads'],
  temperature: ['temperature'],
  aggregation: ['aggr'],
  pooling: ['pooling'],
  poolEmbeddings: ['gembed'],
  groups: ['n_groups', 'numGroup_test', 'numGroup'],
  distil: ['distill_mode', 'distill_type'],
};
const SPELLINGS = new Map<unknown, string>([
  ['AFS', 'afs'],
  ['MaxMinS', 'maxmin'],
  ['MaxS', 'max'],
]);

/** Those of `wanted` for which a valid value is stored. */
export function findStoredOptions(
  settings: StoredSettings,
  wanted: string[],
): Partial<HeadOptions> {
  const found = (wanted as (keyof HeadOptions)[]).flatMap((option) => {
    const values = (OPTION_NAMES[option] ?? []).map((name) => settings.get(name));
    const value = values
      .map((stored) => SPELLINGS.get(stored) ?? stored)
      .find((stored) => headOptions.shape[option].safeParse(stored).success);
    return value === undefined ? [] : [[option, value]];
  });
  return Object.fromEntries(found);
}

/** A loss says more than a task's name, which may be a classifier's "survival_at_5_years". */
const TASK_SIGNS: [names: string[], signs: [RegExp, Task][]][] = [
  [
    ['bag_loss', 'loss', 'loss_fn', 'loss_name', 'base_loss', 'criterion'],
    [
      [/surv|cox/i, 'survival'],
      [/^(mse|mae|l1|l2|huber|smooth_?l1)(_?loss)?$/i, 'regression'],
    ],
  ],
  [
    ['task', 'task_type'],
    [
      [/classif|binary/i, 'classification'],
      [/surv/i, 'survival'],
      [/regress/i, 'regression'],
      [/multi.?label/i, 'multi-label'],
    ],
  ],
];

export function findStoredPurpose(settings: StoredSettings): Purpose {
  const listTexts = (...names: string[]): string[] =>
    names.map((name) => settings.get(name)).filter((value) => typeof value === 'string');
  const tasks = TASK_SIGNS.flatMap(([names, signs]) =>
    signs.filter(([sign]) => listTexts(...names).some((text) => sign.test(text))),
  );
  const classes = ['categories', 'class_names', 'classes'].map((name) => settings.get(name));
  return {
    task: tasks[0]?.[1],
    target: listTexts('ground_truth_label', 'target_label', 'label_col')[0],
    classes: classes.find((value) => Array.isArray(value))?.map(String),
    featuresOf: listTexts('extractor', 'feature_extractor', 'patch_encoder')[0],
  };
}
