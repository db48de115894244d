import { statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type StudyRow, tabulateResults } from '../analyses/study/result-table';
import { sourceNameOf } from '../mil/feature-sources';
import { BUNDLED_MODELS } from '../nn/bundled-models';
import { runsNarrow } from '../nn/model';
import { csvOf } from '../objects/formats/csv';
import { isFeatureExtension, stemOf } from '../objects/formats/extensions';
import { FileError, messageOf } from '../slide/file-error';
import type { SlideResult } from '../storage/cohort-store';
import { inBatch } from '../workers/job-workers';
import { prepareBackend } from './backend';
import { listFolder } from './folder';
import { listPaths, openInput } from './inputs';
import { Journal } from './journal';
import { loadModel, type ModelFlags } from './load-model';
import { checkOutputs, saveOutput } from './outputs';
import { noteOwnResult, refuseOthersFiles } from './own-results';
import { printFailure, printResult, printWarnings, showProgress } from './report';
import { findExtension, type RunOptions, runOnInput } from './run-input';

function outputPaths(inputs: Input[], out: string, extension: string): string[] {
  const isFile = findExtension(out) !== undefined;
  const paths = inputs.map(({ name }) =>
    isFile ? out : join(out, dirname(name), `${stemOf(basename(name))}${extension}`),
  );
  const clash = paths.find((path, index) => paths.indexOf(path) !== index);
  if (!clash) return paths;
  throw new FileError(
    clash,
    `several inputs would be written here. ${isFile ? 'Give --out a folder' : 'Run them apart'}.`,
  );
}

interface Input {
  path: string;
  /** With its subfolder, where that tells it from another. */
  name: string;
  /** From a table in its folder. */
  mpp?: number;
}

interface Listing {
  inputs: Input[];
  /** Every file that they are read from. */
  paths: string[];
}

/** A folder stands for the slides in it, unless it is one slide itself. Whatever is wrong with a path shows when it is run. */
async function listInputs(path: string, isOneSlide: boolean): Promise<Listing> {
  const stats = statSync(path, { throwIfNoEntry: false });
  const found =
    stats?.isDirectory() && !isOneSlide ? await listFolder(path).catch(() => undefined) : undefined;
  if (!found?.inputs.length) {
    const paths = await openInput(path).then(listPaths, () => (stats ? [path] : []));
    return { inputs: [{ path, name: basename(path) }], paths };
  }
  const areDistinct =
    new Set(found.inputs.map(({ place }) => basename(place))).size === found.inputs.length;
  return {
    inputs: found.inputs.map(({ place, mpp }) => ({
      path: join(path, place),
      name: areDistinct ? basename(place) : place,
      mpp,
    })),
    paths: found.read.flatMap(listPaths),
  };
}

interface Flags extends Omit<RunOptions, 'extension'>, ModelFlags {
  out: string;
  format?: string;
  summary?: string;
  overwrite?: boolean;
}

/** A bad input is reported, and the others still run. */
export async function runCommand(
  modelName: string,
  paths: string[],
  { out, format, summary, overwrite, ...options }: Flags,
): Promise<void> {
  const isOneFile = findExtension(out) !== undefined;
  const extension = findExtension(out) ?? findExtension(`.${format}`) ?? '.geojson';
  const listings: Listing[] = [];
  // One file of output is of one slide, even from a folder that holds other pictures.
  for (const path of paths) listings.push(await listInputs(path, isOneFile));
  const inputs = listings.flatMap((each) => each.inputs);
  if (options.marks && inputs.length > 1)
    throw new FileError(options.marks, 'marks belong to one slide. Run the others apart.');
  const outputs = outputPaths(inputs, out, extension);
  const read = [listings.flatMap((each) => each.paths), options.marks ?? []].flat();
  checkOutputs([...outputs, summary], read);

  const ofBackend = await prepareBackend(options.backend);
  const { model, ...loaded } = await loadModel(modelName, options, isFeatureExtension(extension));
  checkOutputs([...outputs, summary], loaded.paths);
  if (!isOneFile && !overwrite)
    await refuseOthersFiles(outputs, sourceNameOf(model.card, BUNDLED_MODELS));
  printWarnings([...(model.card.kind === 'segmenter' ? [] : ofBackend), ...loaded.warnings]);
  // A fast batch that began with the other network starts again, so that its results are alike.
  const settings = { isFast: options.fast, backend: options.backend };
  const isNarrow = runsNarrow({ card: model.card, settings });
  const journal = new Journal(modelName, isNarrow ? { ...options, isNarrow } : options, outputs);

  async function runOne(
    { path: input, mpp }: Input,
    output: string,
    batch: AbortSignal,
  ): Promise<SlideResult | undefined> {
    const earlier = journal.find(input, output) as { row?: SlideResult } | undefined;
    if (earlier) {
      printResult({ ...earlier, row: undefined, resumed: true });
      return earlier.row;
    }
    const started = performance.now();
    const { outcome, row, makeFile } = await runOnInput(
      await openInput(input),
      model,
      { mpp, ...options, extension },
      showProgress,
      inputs.length > 1 ? batch : undefined,
    );
    await saveOutput(output, await makeFile(), isOneFile ? undefined : noteOwnResult);
    const { objects, backend, warnings, ...findings } = outcome;
    printWarnings(warnings);
    const seconds = Math.round(performance.now() - started) / 1000;
    const result = {
      input,
      objects,
      backend,
      seconds,
      ...findings,
      warnings: warnings.length > 0 ? warnings : undefined,
    };
    if (inputs.length > 1) journal.add(input, output, { ...result, row });
    printResult(result);
    return row;
  }

  const rows: StudyRow[] = [];
  await inBatch(async (batch) => {
    for (const [index, input] of inputs.entries()) {
      const result = await runOne(input, outputs[index], batch).catch((error) => {
        printFailure(error);
        return { problem: messageOf(error) };
      });
      rows.push({ name: input.name, result });
    }
  });
  if (summary) await saveOutput(summary, csvOf(tabulateResults(rows)));
  journal.remove();
}
