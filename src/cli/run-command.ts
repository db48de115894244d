import { statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { StudyRow } from '../analyses/study/result-table';
import {
  featureExtensionOf,
  isFeatureExtension,
  overlayExtensionOf,
  stemOf,
} from '../objects/formats/extensions';
import { FileError, messageOf } from '../slide/file-error';
import type { SlideResult } from '../storage/cohort-store';
import { type BatchPage, withBatchPage } from './batch-page';
import { Journal } from './journal';
import { printFailure, printResult, printWarnings } from './report';
import type { RunOptions } from './run-page';
import { type ModelFlags, useModel } from './use-model';

const findExtension = (path: string): RunOptions['extension'] | undefined =>
  featureExtensionOf(path) ?? overlayExtensionOf(path);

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

/** A folder stands for the slides in it, unless it is one slide itself. Whatever is wrong with it shows when it is run. */
async function listInputs(page: BatchPage, path: string): Promise<Input[]> {
  const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
  const found = isFolder ? await page.call('listFolder', [path]).catch(() => []) : [];
  if (found.length === 0) return [{ path, name: basename(path) }];
  const areDistinct = new Set(found.map(({ place }) => basename(place))).size === found.length;
  return found.map(({ place, mpp }) => ({
    path: join(path, place),
    name: areDistinct ? basename(place) : place,
    mpp,
  }));
}

/** A bad input or a crashed tab is reported, and the others still run. */
export async function runCommand(
  model: string,
  paths: string[],
  {
    out,
    arch,
    task,
    modelMpp,
    classes,
    stages,
    format,
    summary,
    marks,
    ...options
  }: Omit<RunOptions, 'extension'> &
    ModelFlags & { out: string; format?: string; summary?: string; marks?: string },
): Promise<void> {
  const extension = findExtension(out) ?? findExtension(`.${format}`) ?? '.geojson';
  const flags = { arch, task, modelMpp, classes, stages };
  await withBatchPage(async (page) => {
    const inputs: Input[] = [];
    // One file of output is of one slide, even from a folder that holds other pictures.
    for (const path of paths)
      inputs.push(
        ...(findExtension(out) ? [{ path, name: basename(path) }] : await listInputs(page, path)),
      );
    if (marks && inputs.length > 1)
      throw new FileError(marks, 'marks belong to one slide. Run the others apart.');
    const outputs = outputPaths(inputs, out, extension);
    const journal = new Journal(model, { ...options, ...flags }, outputs);
    const load = (): Promise<string[]> =>
      useModel(page, model, flags, isFeatureExtension(extension));

    async function runOne(
      { path: input, mpp }: Input,
      output: string,
    ): Promise<SlideResult | undefined> {
      const earlier = journal.find(input, output) as { row?: SlideResult } | undefined;
      if (earlier) {
        printResult({ ...earlier, row: undefined, resumed: true });
        return earlier.row;
      }
      if (await page.recover()) await load();
      const started = performance.now();
      const { warnings, objects, backend, row, ...findings } = await page.call(
        'run',
        marks ? [input, marks] : [input],
        {
          mpp,
          ...options,
          extension,
        },
      );
      await page.saveOutput(output);
      printWarnings(warnings);
      const result = {
        input,
        objects,
        backend,
        seconds: Math.round(performance.now() - started) / 1000,
        ...findings,
        provider: backend === 'native' ? await page.native?.getProvider() : undefined,
        warnings: warnings.length > 0 ? warnings : undefined,
      };
      if (inputs.length > 1) journal.add(input, output, { ...result, row });
      printResult(result);
      return row;
    }

    printWarnings(await load());
    const rows: StudyRow[] = [];
    for (const [index, input] of inputs.entries()) {
      const result = await runOne(input, outputs[index]).catch((error) => {
        printFailure(error);
        return { problem: messageOf(error) };
      });
      rows.push({ name: input.name, result });
    }
    if (summary) {
      await page.recover();
      await page.call('tabulate', [], rows);
      await page.saveOutput(summary);
    }
    journal.remove();
  }, options.backend);
}
