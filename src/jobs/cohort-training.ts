/** From a cohort's files and labels to a model: the same steps for the page and the command line. */

import { proxy } from 'comlink';
import { group } from 'd3-array';
import { countPatients } from '../cohort/folds';
import type { Labelled, Matching } from '../cohort/labels';
import { classesToTrain, cohortWarnings, listed } from '../cohort/labels';
import type { TrainingProgress } from '../cohort/training/cross-validate';
import { borrow, extractorOf } from '../mil/feature-sources';
import type { Model } from '../nn/model';
import { blaming, messageOf } from '../slide/file-error';
import type { Run } from '../storage/work';
import type { BagInput, BagRef } from './bags';
import { ensureBag } from './bags';
import { inLearner } from './tasks';
import type { Trained, TrainingRequest } from './train-job';

export interface CohortTraining
  extends Pick<TrainingRequest, 'settings' | 'about' | 'source' | 'library'> {
  inputs: BagInput[];
  matching: Matching;
  /** Blamed for faults in the labels. */
  tableName: string;
}

export interface CohortWatcher {
  signal?: AbortSignal;
  onBag?(progress: Run['progress'] & { name: string }): void;
  onEpoch?(progress: TrainingProgress): void;
}

/** A slide that fails is left out, and named in `problems`. */
export async function ensureBags(
  inputs: BagInput[],
  model: Model,
  library: Model[],
  { signal, onBag }: CohortWatcher,
): Promise<{ bags: BagRef[]; problems: string[] }> {
  const [bags, problems]: [BagRef[], string[]] = [[], []];
  for (const [done, input] of inputs.entries()) {
    onBag?.({ done, total: inputs.length, name: input.name });
    await ensureBag(input, model, library, signal, (part) =>
      onBag?.({
        done: done + part.done / (part.total + 1),
        total: inputs.length,
        name: input.name,
      }),
    ).then(
      (bag) => bags.push(bag),
      (error) => problems.push(messageOf(error)),
    );
    signal?.throwIfAborted();
  }
  const readable = await inLearner((api) => api.readable(bags), signal);
  problems.push(...readable.filter((problem) => problem !== null));
  if (problems.length > 0 && problems.length >= inputs.length) throw new Error(problems[0]);
  return { bags: bags.filter((_, at) => readable[at] === null), problems };
}

export async function trainOnCohort(
  { inputs, matching, tableName, ...request }: CohortTraining,
  watcher: CohortWatcher,
): Promise<Trained> {
  const { settings, source, library } = request;
  const classesOf = (labelled: Labelled[]): Promise<string[]> =>
    blaming(tableName, async () =>
      classesToTrain({ ...matching, labelled }, settings.folds, settings.positive),
    );
  await classesOf(matching.labelled);
  const labels = new Map(
    matching.labelled.filter(({ label }) => label).map((entry) => [entry.name, entry]),
  );
  const wanted = inputs.filter(({ name }) => labels.has(name));
  const unread = [...labels.keys()].filter((name) => !wanted.some((input) => input.name === name));
  const twins = [...group(wanted, ({ fingerprint }) => fingerprint).values()].filter(
    (same) => countPatients(same.map(({ name }) => labels.get(name) as Labelled)) > 1,
  );
  const found = await ensureBags(wanted, extractorOf(borrow(source, library)), library, watcher);
  const bags = found.bags.map((bag) => ({ ...bag, ...(labels.get(bag.name) as Labelled) }));
  const warnings = [
    ...found.problems.map((problem) => `Left out ${problem}`),
    ...(unread.length > 0
      ? [`Left out ${listed(unread)}, which could not be read or has not been yet.`]
      : []),
    ...twins.map(
      (same) =>
        `${listed(same.map(({ name }) => name))} are one file under several patients, which flatters the scores.`,
    ),
    ...cohortWarnings(matching),
  ];
  const classes = await classesOf(bags).catch((error) =>
    Promise.reject(new Error([messageOf(error), ...found.problems.slice(0, 1)].join(' Left out '))),
  );
  return inLearner(
    (api) =>
      api.train(
        { ...request, bags, classes, warnings },
        proxy((progress: TrainingProgress) => watcher.onEpoch?.(progress)),
      ),
    watcher.signal,
  );
}
