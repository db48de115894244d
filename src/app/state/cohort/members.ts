import { greatest, rollup } from 'd3-array';
import {
  byName,
  COHORT_EXTENSIONS,
  guessColumns,
  listed,
  matchLabels,
} from '../../../cohort/labels';
import { foldsOfTables, holdsPredictions } from '../../../cohort/prediction-tables';
import { fileOf } from '../../../jobs/bags';
import { openSlideClient } from '../../../jobs/slide-client';
import { recogniseAll, surveyFile, tableOfLabels } from '../../../jobs/survey';
import { inWorker } from '../../../jobs/tasks';
import type { FileRef } from '../../../slide/byte-source';
import { mainOf } from '../../../slide/byte-source';
import { blaming, FileError, messageOf } from '../../../slide/file-error';
import type { CohortSettings } from '../../../storage/cohort-store';
import { pathOf } from '../../browser-files';
import type { SortedFiles } from '../import-on-slide';
import { importFeatures, importOnSlide } from '../import-on-slide';
import { notify, reportError, whileBusy } from '../notices';
import { closeSlide, showSlide } from '../session';
import { showCohort, useApp } from '../store';
import type { ReportProgress } from '../task';
import { runTask } from '../task';
import { resumeQueue } from './queue';

import { cohortLoaded, updateMember, updateSettings, useCohort } from './store';

const NO_POINTS = 'A table of points needs the columns x and y.';

function takeLabels(table: NonNullable<CohortSettings['table']>): void {
  updateSettings({
    table,
    areColumnsChosen: false,
    columns: guessColumns(
      table.content,
      useCohort.getState().members.map(({ name }) => name),
    ),
  });
}

/** Files of one name in several folders go by their paths. */
function namesOf(files: FileRef[]): string[] {
  const counts = rollup(
    files,
    (same) => same.length,
    ({ name }) => name,
  );
  const { members, files: atHand } = useCohort.getState();
  return files.map((file) => {
    const [path, earlier] = [pathOf(mainOf(file)), atHand.get(file.name)];
    const isTaken = earlier
      ? pathOf(mainOf(earlier)) !== path
      : members.some(({ name }) => name === path);
    return counts.get(file.name) === 1 && !isTaken ? file.name : path;
  });
}

async function surveyMembers(
  names: string[],
  signal: AbortSignal,
  report: ReportProgress,
): Promise<void> {
  for (const [at, name] of names.entries()) {
    signal.throwIfAborted();
    report(`Reading ${name}`, at / names.length);
    const { files, members } = useCohort.getState();
    const member = members.find((each) => each.name === name);
    if (!member) continue;
    const found = await surveyFile(files.get(name) as FileRef, member.kind).catch(messageOf);
    // Another file under the same name must not inherit results.
    updateMember(name, ({ fingerprint, results }) =>
      typeof found === 'string'
        ? { problem: found }
        : {
            ...found,
            problem: undefined,
            results: found.fingerprint === fingerprint ? results : new Map(),
          },
    );
  }
  const { settings, members } = useCohort.getState();
  // A table with no labels in it, such as torchmil's splits, gives way to the folder's.
  const given = ((settings.columns?.label ?? -1) < 0 && tableOfLabels(members)) || settings.table;
  if (given && !settings.areColumnsChosen) takeLabels(given);
}

function addMembers(slides: FileRef[], features: FileRef[]): void {
  const given = [...slides, ...features];
  if (given.length === 0) return;
  const names = namesOf(given);
  useCohort.setState(({ members, files }) => {
    const all = new Map(members.map((member) => [member.name, member]));
    for (const [at, file] of given.entries()) {
      const [name, kind] = [names[at], at < slides.length ? 'slide' : 'features'] as const;
      all.set(name, {
        results: new Map(),
        ...all.get(name),
        name,
        kind,
        url: 'url' in file ? file.url : undefined,
      });
    }
    return {
      members: byName([...all.values()]),
      files: new Map([...files, ...given.map((file, at) => [names[at], file] as const)]),
    };
  });
  void runTask('Reading the files', (signal, report) => surveyMembers(names, signal, report)).then(
    resumeQueue,
  );
}

/** Takes slides, feature files, a table of labels, or tables of predictions. */
export async function addToCohort(ofKind: SortedFiles): Promise<void> {
  await cohortLoaded();
  const { slide, offered, isCohortOpen } = useApp.getState();
  // A slide that is damaged keeps its row, to say so.
  const [slides, features] = [
    [
      ...ofKind('slide'),
      ...ofKind('unreadable').filter(
        ({ name }) => COHORT_EXTENSIONS.test(name.toLowerCase()) && !name.endsWith('.json'),
      ),
    ],
    ofKind('features'),
  ];
  // Labels may well have columns x and y.
  const candidates = [
    ...ofKind('table'),
    ...(isCohortOpen && !slide
      ? ofKind('overlay').filter(({ name }) => /\.(csv|tsv|xlsx)$/i.test(name))
      : []),
  ];
  const read = await inWorker((api) =>
    Promise.all(candidates.map((file) => api.readTable(file).catch(reportError))),
  );
  const tables = read.filter((table) => table !== undefined);
  for (const warning of tables.flatMap(({ warnings }) => warnings)) notify('warning', warning);
  const [predictions, labels] = [true, false].map((side) =>
    tables.filter(({ content }) => holdsPredictions(content) === side),
  );

  const count = slides.length + features.length;
  const hasCohort = isCohortOpen || count > 1 || (!slide && count === 0 && offered.length > 1);
  if (!hasCohort && predictions.length === 0 && (slide || count === 1 || labels.length === 0)) {
    for (const { name } of labels)
      reportError(
        new FileError(
          name,
          `it is nothing that can lie on a slide. ${NO_POINTS} Labels go with a folder of slides.`,
        ),
      );
    return importOnSlide(ofKind);
  }
  if (candidates.length + count > 0 && !(await closeSlide())) return;
  showCohort(true);
  if (count === 0 && !isCohortOpen && labels.length > 0) await addOffered();
  addMembers(slides, features);

  const names = useCohort.getState().members.map(({ name }) => name);
  const best = greatest(
    labels,
    ({ content }) => matchLabels(content, guessColumns(content, names), names).labelled.length,
  );
  const { table, columns } = useCohort.getState().settings;
  if (best && columns && table?.content.columns.join() === best.content.columns.join())
    updateSettings({ table: best });
  else if (best) takeLabels(best);
  if (best && labels.length > 1)
    notify(
      'info',
      `Of ${labels.length} tables, ${best.name} names the most files, and gives the labels.`,
    );
  if (predictions.length > 0) {
    const name = listed(
      predictions.map((each) => each.name),
      3,
    );
    const folds = await blaming(name, async () =>
      foldsOfTables(predictions.map(({ content }) => content)),
    );
    useCohort.setState({ predictions: { name, folds }, tab: 'Confidence' });
  }
  const strays = [...ofKind('overlay'), ...ofKind('project')].filter(
    (file) => !candidates.includes(file),
  );
  if (strays.length > 0)
    notify(
      'warning',
      `${listed(strays.map(({ name }) => name))}: not opened, since it is unclear on which slide. Open the slide, then drop again.`,
    );
}

/** The files that the first page offers. */
export async function addOffered(): Promise<void> {
  await cohortLoaded();
  const { offered } = useApp.getState();
  const kinds = await recogniseAll(offered);
  showCohort(true);
  useApp.setState({ offered: [] });
  if (offered.length > 0)
    await addToCohort((kind) => offered.filter((_, at) => kinds[at] === kind));
}

/** Returns false if it could not be opened. */
export async function openMember(name: string): Promise<boolean> {
  const { members, files, settings } = useCohort.getState();
  const member = members.find((each) => each.name === name);
  let isOpen = false;
  await whileBusy(`Opening ${name}`, async () => {
    const file = fileOf({ name, file: files.get(name) });
    if (useApp.getState().slide?.file === file) isOpen = true;
    else if (member?.kind !== 'features') {
      const slide = await openSlideClient(file);
      isOpen = await showSlide(
        Object.assign(slide, {
          info: { ...slide.info, mpp: slide.info.mpp ?? settings.mpp ?? null },
        }),
      );
    } else if (await closeSlide()) {
      await importFeatures(file);
      isOpen = true;
    }
  });
  return isOpen;
}
