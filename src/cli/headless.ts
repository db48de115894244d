/** The page half of the command line. It starts the same jobs as the app, and shows nothing. */

import { biscuitMetrics } from '../cohort/biscuit';
import { countPatients } from '../cohort/folds';
import { metricsOf } from '../cohort/metrics';
import type { TrainingReport } from '../cohort/report';
import { heldOutRows } from '../cohort/report';
import type { JobRequest } from '../jobs/job';
import { provenanceOf } from '../jobs/provenance';
import { finishJob, type JobState, newRun } from '../jobs/run-job';
import { openSlideClient, type SlideClient } from '../jobs/slide-client';
import { inWorker } from '../jobs/tasks';
import { withSource } from '../mil/attention-sources';
import { sourceNameOf } from '../mil/feature-sources';
import type { FeatureFile } from '../mil/features/feature-file';
import { isScanFeatures } from '../mil/features/feature-file';
import { BUNDLED_MODELS } from '../nn/bundled-models';
import {
  assembleModel,
  cellModelOf,
  checkModality,
  isBagCard,
  type Model,
  needsPixelSize,
  readModel,
} from '../nn/model';
import { readModelFile, writeModelFile } from '../nn/model-file';
import { csvOf } from '../objects/formats/csv';
import type { FeatureExtension } from '../objects/formats/extensions';
import { isFeatureExtension, type OverlayExtension, stemOf } from '../objects/formats/extensions';
import { countObjects } from '../objects/table';
import type { Box } from '../slide/box';
import type { FileRef } from '../slide/byte-source';
import { FileError } from '../slide/file-error';
import type { Frame, SlideInfo } from '../slide/slide';
import { firstFrame } from '../slide/slide';
import { DEFAULT_SETTINGS, type RunSettings } from '../storage/work';
import { givenFiles } from './given-files';
import type { RegionOptions } from './region';
import { regionFile } from './region';
import type { TrainOptions } from './train-page';
import { trainOnFolder } from './train-page';

export interface RunOptions extends Pick<RunSettings, 'backend' | 'mask'>, Partial<Frame> {
  slices?: boolean;
  fast?: boolean;
  mpp?: number;
  patchSize?: number;
  extension: OverlayExtension | FeatureExtension;
  /** Whose attention and prediction to write: a fold, the ensemble, a class, a head or a graph mode. */
  attention?: string;
}

let output = new Blob();
let model: Model;
let report: TrainingReport;
const link = Object.assign(document.createElement('a'), { download: 'output' });

async function withSlide<Result>(
  use: (slide: SlideClient) => Promise<Result>,
  file?: FileRef,
): Promise<Result> {
  const slide = await openSlideClient(file ?? (await givenFiles())[0], 1);
  return use(slide).finally(slide.close);
}

function damageWarnings(fileName: string, damaged: Box[] = []): string[] {
  const places = new Set(damaged.map(({ x, y }) => `${Math.round(x)},${Math.round(y)}`));
  if (places.size === 0) return [];
  return [
    `${fileName}: damaged tiles were read as white (${places.size}, the first at ${[...places][0]}).`,
  ];
}

function withAttentionFrom({ table, run }: JobState, name: string): JobState {
  const source = run.sources?.find((known) => known.name === name);
  const names = run.sources?.map((known) => known.name).join(', ') ?? 'nothing';
  if (!source)
    throw new FileError(run.card.name, `it has no attention of "${name}", only of ${names}.`);
  const normalisation = source.isWeights ? 'none' : 'softmax';
  return {
    table: withSource(table, name, normalisation),
    run: { ...run, source: name, normalisation, prediction: source.prediction ?? run.prediction },
  };
}

const notesOf = (info: SlideInfo | undefined): string[] =>
  info?.notes?.map((note) => `${info.name}: ${note}`) ?? [];

const commands = {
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
      output = file;
      return [...notesOf(slide.info), ...damageWarnings(slide.info.name, damaged)];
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
    if (architecture && model.card.kind === 'mil') model.card.head.architecture = architecture;
  },

  async run({
    mpp,
    patchSize,
    extension,
    backend,
    mask,
    attention,
    slices,
    fast,
    z,
    t,
  }: RunOptions) {
    const [input] = await givenFiles();
    const isFeatures = (await inWorker((api) => api.recognise(input))) === 'features';
    const info = isFeatures ? undefined : await withSlide(async (slide) => slide.info, input);
    if (info) checkModality(model.card, info);
    const pixelSize = mpp ?? info?.mpp ?? null;
    const isScan = info ? info.modality === 'radiology' : isScanFeatures(input);
    const isStack = (isBagCard(model.card) && (slices || isScan)) || undefined;
    const frame =
      info && (info.frames || z || t) ? { z: z ?? firstFrame(info).z, t: t ?? 0 } : undefined;
    if (pixelSize === null && !isFeatures && !isStack && needsPixelSize(model.card)) {
      throw new FileError(
        input.name,
        'the file does not give its pixel size. Pass it in µm with --mpp.',
      );
    }
    const features = isFeatures ? { fileName: input.name, footprintPx: patchSize } : undefined;
    const wantsBag = isFeatureExtension(extension);
    if (wantsBag && !isBagCard(model.card))
      throw new FileError(model.card.name, `it makes no features to write as ${extension}.`);
    const request: JobRequest = {
      input,
      model,
      run: {
        ...newRun(model, { ...DEFAULT_SETTINGS, backend, mask, isFast: fast }, pixelSize, null),
        features,
        frame,
        isStack,
      },
      focus: [0, 0],
      cellModel: cellModelOf(model.card, BUNDLED_MODELS),
      wantsBag,
    };
    const state = await finishJob(request, window.reportProgress);
    const { table, run } = attention ? withAttentionFrom(state, attention) : state;
    output = await inWorker((api) =>
      wantsBag
        ? api.writeFeatureFile(
            {
              ...(state.bag as FeatureFile),
              ...(!isFeatures && { encoder: sourceNameOf(model.card, BUNDLED_MODELS) }),
            },
            extension,
            pixelSize,
          )
        : api.writeOverlay(table, extension, provenanceOf(input.name, [run]), info?.bounds),
    );
    return {
      objects: countObjects(table),
      backend: run.backend ?? 'none',
      prediction: run.prediction,
      confidence: run.confidence,
      warnings: [
        ...((run.novelty ?? 0) > 1
          ? [`${input.name}: this tissue is unlike what ${model.card.name} was trained on.`]
          : []),
        ...notesOf(info),
        ...damageWarnings(input.name, run.damaged),
      ],
    };
  },

  async train({ usesGivenModel, ...options }: TrainOptions & { usesGivenModel: boolean }) {
    const trained = await trainOnFolder(options, usesGivenModel ? model : undefined);
    const { outcomes, classes, biscuit, warnings } = trained.report;
    output = await writeModelFile(trained.model);
    report = trained.report;
    const confident = biscuit && biscuitMetrics(biscuit).after;
    return {
      ...metricsOf(outcomes, classes.length),
      slides: outcomes.length,
      patients: countPatients(outcomes),
      classes,
      confident,
      warnings,
    };
  },

  /** Makes the last training's out-of-fold predictions the output. */
  async heldOut() {
    output = csvOf(heldOutRows(report));
  },

  /** A second file is the slide that the overlay lies on. */
  async convert(options: OverlayExtension | { extension: OverlayExtension; patchSize?: number }) {
    const { extension, patchSize = undefined } =
      typeof options === 'string' ? { extension: options } : options;
    const [file, slideFile] = await givenFiles();
    const slide = slideFile && (await withSlide(async ({ info }) => info, slideFile));
    return inWorker(async (api) => {
      const { table, warnings } = await api.readOverlay(file, { slide, patchSizePx: patchSize });
      output = await api.writeOverlay(
        table,
        extension,
        provenanceOf(slide?.name, []),
        slide?.bounds,
      );
      return { objects: countObjects(table), warnings };
    });
  },

  /** Hands the last command's file to the browser, which writes it to disk. */
  async download() {
    URL.revokeObjectURL(link.href);
    link.href = URL.createObjectURL(output);
    link.click();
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
