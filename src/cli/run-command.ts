import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { featureExtensionOf, overlayExtensionOf, stemOf } from '../objects/formats/extensions';
import { FileError } from '../slide/file-error';
import { type BatchPage, withBatchPage } from './batch-page';
import { statInput } from './paths';
import { printFailure, printResult, printWarnings } from './report';
import type { RunOptions } from './run-page';

const WEIGHTS = /\.(onnx|data|safetensors|pt|pth|ckpt)$/i;

export async function useModel(
  page: BatchPage,
  model: string,
  architecture?: string,
): Promise<void> {
  const stats = existsSync(model) ? statInput(model) : undefined;
  const card = stats?.isDirectory() ? join(model, 'card.json') : model;
  // A folder of results may well be called `nuclei`.
  if (!existsSync(card)) return page.call('useBundledModel', [], model);
  const beside = readdirSync(dirname(card), { withFileTypes: true }).filter(
    (entry) => !entry.isDirectory() && WEIGHTS.test(entry.name),
  );
  return page.call(
    'useGivenModel',
    [card, ...beside.map(({ name }) => join(dirname(card), name))],
    architecture,
  );
}

const findExtension = (path: string): RunOptions['extension'] | undefined =>
  featureExtensionOf(path) ?? overlayExtensionOf(path);

function outputPaths(inputs: string[], out: string, extension: string): string[] {
  const isFile = findExtension(out) !== undefined;
  const paths = inputs.map((input) =>
    isFile ? out : join(out, `${stemOf(basename(input))}${extension}`),
  );
  const clash = paths.find((path, index) => paths.indexOf(path) !== index);
  if (!clash) return paths;
  throw new FileError(
    clash,
    `several inputs would be written here. ${isFile ? 'Give --out a folder' : 'Run them apart'}.`,
  );
}

/** A bad input or a crashed tab is reported, and the others still run. */
export async function runCommand(
  model: string,
  inputs: string[],
  {
    out,
    arch,
    format,
    ...options
  }: Omit<RunOptions, 'extension'> & { out: string; arch?: string; format?: string },
): Promise<void> {
  const extension = findExtension(out) ?? findExtension(`.${format}`) ?? '.geojson';
  const outputs = outputPaths(inputs, out, extension);
  await withBatchPage(async (page) => {
    await useModel(page, model, arch);
    for (const [index, input] of inputs.entries()) {
      if (await page.recover()) await useModel(page, model, arch);
      const started = performance.now();
      try {
        const { warnings, objects, backend, prediction, confidence } = await page.call(
          'run',
          [input],
          {
            ...options,
            extension,
          },
        );
        await page.saveOutput(outputs[index]);
        printWarnings(warnings);
        printResult({
          input,
          objects,
          backend,
          seconds: Math.round(performance.now() - started) / 1000,
          prediction,
          confidence,
        });
      } catch (error) {
        printFailure(error);
      }
    }
  });
}
