/** The flags by which `train` and `score` find the labels. */

import { type Command, Option } from 'commander';
import type { CohortOptions } from './cohort';

export interface CohortFlags extends Pick<CohortOptions, 'mpp' | 'task'> {
  labels?: string;
  target?: string;
  time?: string;
  event?: string;
  slide?: string;
  patient?: string;
  site?: string;
  split?: string;
  predictions?: string;
}

export const addCohortFlags = (command: Command): Command =>
  command
    .option('--labels <table>', "CSV or Excel; not needed with torchmil's folder of labels")
    .option('--target <column>', 'the classes or values to predict')
    .addOption(
      new Option(
        '--time <column>',
        'for survival: the time to the event or the last follow-up',
      ).conflicts('target'),
    )
    .option('--event <column>', 'for survival: 1, yes, dead or the like where the event was seen')
    .addOption(
      new Option('--task <task>', 'if it is not to follow from the column').choices([
        'classification',
        'regression',
        'survival',
      ]),
    )
    .option('--slide <column>', "the files' names")
    .option('--patient <column>', 'slides of one patient stay in one fold')
    .option('--site <column>', 'the hospital or laboratory')
    .option(
      '--split <column or file>',
      "train, val and test, in place of folds: a column, one of CLAM's files, or none",
    )
    .option('--predictions <file>', 'also write the predictions that were scored, as CSV');

/** Where the cohort is, and the flags that are about something else. */
export function takeCohortFlags<Flags extends CohortFlags>(
  folder: string,
  flags: Flags,
): {
  options: CohortOptions;
  rest: Omit<Flags, Exclude<keyof CohortFlags, 'predictions'>>;
} {
  const { labels, target, time, event, task, slide, patient, site, split, mpp, ...rest } = flags;
  const splitFile = split && /\.(csv|tsv|txt|xlsx)$/i.test(split) ? split : undefined;
  return {
    options: {
      folder,
      labels,
      splitFile,
      columns: {
        label: time ?? target,
        event,
        slide,
        patient,
        site,
        ...(split && !splitFile && { split }),
      },
      task: time ? 'survival' : task,

      mpp,
    },
    rest,
  };
}
