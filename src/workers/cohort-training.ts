/** From a cohort's files and labels to a model: the same steps for the page and the command line. */

import { proxy } from 'comlink';
import { group } from 'd3-array';
import type { Trained, TrainingRequest } from '../analyses/training/train';
import { checkCohort, cohortCautions, cohortWarnings, listUsable } from '../cohort/checks';
import { shortenFingerprint } from '../cohort/external-test';
import { countPatients } from '../cohort/folds';
import type { Labelled, Matching } from '../cohort/labels';
import { warnOfSite } from '../cohort/site-check';
import type { TrainingProgress } from '../cohort/training/cross-validate';
import { borrow, extractorOf } from '../mil/feature-sources';
import { blaming, messageOf } from '../slide/file-error';
import { listed } from '../slide/names';
import { type BagInput, type BagWatcher, ensureBags } from './extract-bags';
import { inLearner } from './tasks';

export interface CohortTraining
  extends Pick<TrainingRequest, 'settings' | 'about' | 'source' | 'library'> {
  inputs: BagInput[];
  matching: Matching;
  /** Blamed for faults in the labels. */
  tableName: string;
}

export interface CohortWatcher extends BagWatcher {
  onEpoch?(progress: TrainingProgress): void;
}

export async function trainOnCohort(
  { inputs, matching, tableName, ...request }: CohortTraining,
  watcher: CohortWatcher,
): Promise<Trained> {
  const { settings, source, library } = request;
  const findClasses = (labelled: Labelled[]): Promise<string[]> =>
    blaming(tableName, async () => checkCohort({ ...matching, labelled }, settings));
  await findClasses(matching.labelled);
  const labels = new Map(listUsable(matching).map((entry) => [entry.name, entry]));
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
  const cautions = [
    ...cohortCautions(matching),
    ...(twins.length > 0
      ? ['Some files came under several patients, which flatters the scores.']
      : []),
  ];
  const classes = await findClasses(bags).catch((error) =>
    Promise.reject(new Error([messageOf(error), ...found.problems.slice(0, 1)].join(' Left out '))),
  );
  const ofSite = settings.isBySite || matching.split ? [] : warnOfSite(matching, classes);
  const { task, target } = matching;
  const trained = await inLearner(
    (api) =>
      api.train(
        {
          ...request,
          bags,
          classes,
          task,
          target,
          warnings: [...ofSite, ...warnings],
          cautions: [...cautions, ...ofSite],
        },
        proxy((progress: TrainingProgress) => watcher.onEpoch?.(progress)),
      ),
    watcher.signal,
  );
  const seen = new Set(bags.filter(({ part }) => part !== 'test').map(({ name }) => name));
  const trainedOn = wanted
    .filter(({ name }) => seen.has(name))
    .map(({ fingerprint }) => shortenFingerprint(fingerprint));
  const card = { ...trained.model.card, trainedOn };
  return { ...trained, model: { ...trained.model, card } };
}
