/** The page half of the command line. It starts the same jobs as the app, and shows nothing. */

import { type StudyRow, tabulateResults } from '../analyses/study/result-table';
import { biscuitMetrics } from '../cohort/biscuit';
import { heldOutRows, type Report, summariseReport } from '../cohort/report';
import { warnOfChance } from '../cohort/scores';
import { BUNDLED_MODELS, isBundledName } from '../nn/bundled-models';
import { assembleModel, type Model, readModel } from '../nn/model';
import type { Task } from '../nn/model-card';
import { readModelFile, writeModelFile } from '../nn/model-file';
import type { Entry } from '../nn/published/catalogue';
import type { Source } from '../nn/published/hub';
import { allowLargeWeights } from '../nn/published/model-files';
import { type Answers, listQuestions, readPublished } from '../nn/published/published-model';
import { csvOf } from '../objects/formats/csv';
import { type OverlayExtension, stemOf } from '../objects/formats/extensions';
import { FileError } from '../slide/file-error';
import { setNativeAddress } from '../workers/run-job';
import { inWorker } from '../workers/tasks';
import { checkOnPurple } from './check-page';
import type { CohortOptions, NamedColumns } from './cohort-page';
import { type ConvertOptions, convertFiles } from './convert-page';
import { listFolder } from './folder-page';
import { givenFiles } from './given-files';
import { cutIntoParts, type Output } from './output-parts';
import { damageWarnings, listNotes, withSlide } from './page-slides';
import { type RegionOptions, regionFile } from './region';
import { type RunOptions, runOnInput } from './run-page';
import { scoreOnFolder } from './score-page';
import { type TrainOptions, trainOnFolder } from './train-page';

let parts = cutIntoParts(new Blob());
let model: Model;
let report: Report;
const link = Object.assign(document.createElement('a'), { download: 'output' });

const QUESTIONS = {
  mpp: 'the µm/px that it was trained at (pass --model-mpp)',
  classes: 'the names of its classes (pass --classes, in order)',
};

const summarise = (named: NamedColumns): { warnings: string[] } => ({
  ...summariseReport(report),
  ...named,
  warnings: [...report.warnings, ...warnOfChance(report)],
});

function offer(output: Output): void {
  parts = cutIntoParts(output);
}

const commands = {
  async useNative(path: string) {
    setNativeAddress(new URL(path, location.href).href);
    allowLargeWeights();
  },

  info: () =>
    withSlide(async ({ info }) => {
      const {
        format,
        width,
        height,
        mpp,
        magnification,
        channels,
        associated,
        modality,
        frames,
        bounds,
        notes,
      } = info;
      const levels = info.levels.map((level) => ({ width: level.width, height: level.height }));
      const more = {
        modality,
        frames: frames && { z: frames.z, t: frames.t },
        bounds,
        notes: notes?.length ? notes : undefined,
      };
      return { format, width, height, mpp, magnification, levels, channels, associated, ...more };
    }),

  region: (options: RegionOptions) =>
    withSlide(async (slide) => {
      const { file, damaged } = await regionFile(slide, options);
      offer(file);
      return [...listNotes(slide.info), ...damageWarnings(slide.info.name, damaged)];
    }),

  async useBundledModel(name: string) {
    const found = BUNDLED_MODELS.find(({ card }) => card.name === name);
    const names = BUNDLED_MODELS.map(({ card }) => card.name).join(', ');
    if (!found)
      throw new FileError(name, `there is no such file, and the bundled models are ${names}.`);
    model = found;
  },

  /** The first of the given files is a card, or the bare weights of a MIL head. */
  async useGivenModel(architecture?: string) {
    const [main, ...beside] = await givenFiles();
    const kind = await inWorker((api) => api.recognise(main));
    const isHead = kind === 'checkpoint' || kind === 'onnx';
    model =
      kind === 'model'
        ? await readModelFile(main)
        : isHead
          ? assembleModel(
              { kind: 'mil', name: stemOf(main.name), head: { file: main.name, architecture } },
              [main, ...beside],
            )
          : await readModel(main, beside);
    if (architecture && 'head' in model.card) model.card.head.architecture = architecture;
  },

  async setTask(task: Task) {
    if (!('head' in model.card))
      throw new FileError(model.card.name, '--task is only for a multiple-instance model.');
    model = { ...model, card: { ...model.card, task } };
  },

  /** The given files are a published model's. Returns warnings. */
  async usePublishedModel({
    name,
    source,
    answers,
  }: {
    name: string;
    source?: Source;
    answers: Answers;
  }) {
    // A linked file may come under the name of what it links to.
    const files = ((await givenFiles()) as File[]).map(
      (file, at) => new File([file], window.given[at].name),
    );
    const published = await readPublished(
      isBundledName(name) ? `${name} (folder)` : name,
      files,
      source,
    );
    const lacking = listQuestions(published, answers).map((field) => QUESTIONS[field]);
    if (lacking.length > 0)
      throw new FileError(name, `its config does not give ${lacking.join(' or ')}.`);
    const made = await inWorker((api) => api.makePublishedModel(published, answers));
    model = made.model;
    return made.warnings;
  },

  check: (knownAnswer: Entry['knownAnswer']) => checkOnPurple(model, knownAnswer),

  listFolder,

  /** Makes a study's table the output. */
  async tabulate(rows: StudyRow[]) {
    offer(csvOf(tabulateResults(rows)));
  },

  /** A second file holds marks. */
  async run(options: RunOptions) {
    const [input, marks] = await givenFiles();
    const { file, ...result } = await runOnInput(input, model, options, marks);
    offer(file);
    return result;
  },

  async train({ usesGivenModel, ...options }: TrainOptions & { usesGivenModel: boolean }) {
    const trained = await trainOnFolder(options, usesGivenModel ? model : undefined);
    const { biscuit } = trained.report;
    offer(await writeModelFile(trained.model));
    report = trained.report;
    return { ...summarise(trained.named), confident: biscuit && biscuitMetrics(biscuit).after };
  },

  async score(options: CohortOptions) {
    const scored = await scoreOnFolder(options, model);
    report = scored.report;
    return summarise(scored.named);
  },

  /** Makes the last scored predictions the output. */
  async heldOut() {
    offer(csvOf(heldOutRows(report)));
  },

  async convert(options: OverlayExtension | ConvertOptions) {
    const { file, ...result } = await convertFiles(
      typeof options === 'string' ? { extension: options } : options,
    );
    offer(file);
    return result;
  },

  /** Hands the next part of the last command's file to the browser, and says whether it is the last. */
  async download() {
    URL.revokeObjectURL(link.href);
    const { value, done = false } = await parts.next();
    link.href = URL.createObjectURL(value);
    link.click();
    return done;
  },
};

export type Commands = typeof commands;

declare global {
  interface Window {
    coverslip: Commands;
    reportProgress(progress: { done: number; total: number }): void;
  }
}

window.coverslip = commands;
