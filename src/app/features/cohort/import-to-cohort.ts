import { greatest } from 'd3-array';
import { guessColumns } from '../../../cohort/columns';
import { isNamedAsSlide } from '../../../cohort/file-names';
import { matchLabels } from '../../../cohort/labels';
import { foldsOfTables, holdsPredictions } from '../../../cohort/prediction-tables';
import { readSplitFile } from '../../../cohort/split-files';
import { blaming, FileError } from '../../../slide/file-error';
import { listed } from '../../../slide/names';
import { recogniseAll } from '../../../workers/survey';
import { inWorker } from '../../../workers/tasks';
import {
  importOnSlide,
  type SortedFiles,
  warnOfStrays,
} from '../../document/importing/dropped-files';
import { closeSlide, getShown } from '../../document/shown';
import { notify, reportError } from '../../page/notices';
import { offerFiles, showCohort, useWorkspace } from '../../page/screen';
import { addMembers, takeLabels, takeSplitFile } from './members';
import { cohortLoaded, showPredictions, showTab, updateSettings, useCohort } from './store';

const NO_POINTS = 'A table of points needs the columns x and y.';

/** Takes slides, feature files, a table of labels, or tables of predictions. */
export async function addToCohort(ofKind: SortedFiles): Promise<void> {
  await cohortLoaded();
  const slide = getShown()?.slide;
  const { offered, isCohortOpen } = useWorkspace.getState();
  // A slide that is damaged keeps its row, to say so.
  const slides = [
    ...ofKind('slide'),
    ...ofKind('unreadable').filter(({ name }) => isNamedAsSlide(name)),
  ];
  const features = ofKind('features');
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
  const predictions = tables.filter(({ content }) => holdsPredictions(content));
  const splits = tables.flatMap(({ name, content }) => readSplitFile(name, content) ?? []);
  const labels = tables.filter(
    (table) => !predictions.includes(table) && !splits.some(({ name }) => name === table.name),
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
  if (splits.length > 0) takeSplitFile(splits[0]);
  if (splits.length > 1)
    notify(
      'info',
      `Of ${splits.length} splits, ${splits[0].name} is used. Drop another alone to use that.`,
    );
  if (predictions.length > 0) {
    const name = listed(
      predictions.map((each) => each.name),
      3,
    );
    const folds = await blaming(name, async () =>
      foldsOfTables(predictions.map(({ content }) => content)),
    );
    showPredictions({ name, folds });
    showTab('Confidence');
  }
  const strays = [...ofKind('overlay'), ...ofKind('project')].filter(
    (file) => !candidates.includes(file),
  );
  warnOfStrays(strays);
}

/** The files that the first page offers. */
export async function addOffered(): Promise<void> {
  await cohortLoaded();
  const { offered } = useWorkspace.getState();
  const kinds = await recogniseAll(offered);
  showCohort(true);
  offerFiles([]);
  if (offered.length > 0)
    await addToCohort((kind) => offered.filter((_, at) => kinds[at] === kind));
}
