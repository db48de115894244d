import { basename, join } from 'node:path';
import {
  featureExtensionOf,
  isFeatureExtension,
  overlayExtensionOf,
  stemOf,
} from '../objects/formats/extensions';
import { FileError } from '../slide/file-error';
import { withBatchPage } from './batch-page';
import { Journal } from './journal';
import { printFailure, printResult, printWarnings } from './report';
import type { RunOptions } from './run-page';
import type { ModelFlags } from './use-model';
import { useModel } from './use-model';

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
    task,
    modelMpp,
    classes,
    stages,
    format,
    ...options
  }: Omit<RunOptions, 'extension'> & ModelFlags & { out: string; format?: string },
): Promise<void> {
  const extension = findExtension(out) ?? findExtension(`.${format}`) ?? '.geojson';
  const outputs = outputPaths(inputs, out, extension);
  const flags = { arch, task, modelMpp, classes, stages };
  const journal = new Journal(model, { ...options, ...flags }, outputs);
  await withBatchPage(async (page) => {
    const load = (): Promise<string[]> =>
      useModel(page, model, flags, isFeatureExtension(extension));
    printWarnings(await load());
    for (const [index, input] of inputs.entries()) {
      const earlier = journal.find(input, outputs[index]);
      if (earlier) {
        printResult({ ...earlier, resumed: true });
        continue;
      }
      if (await page.recover()) await load();
      const started = performance.now();
      try {
        const { warnings, objects, backend, ...findings } = await page.call('run', [input], {
          ...options,
          extension,
        });
        await page.saveOutput(outputs[index]);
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
        if (inputs.length > 1) journal.add(input, outputs[index], result);
        printResult(result);
      } catch (error) {
        printFailure(error);
      }
    }
    journal.remove();
  }, options.backend);
}
