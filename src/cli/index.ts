import { isFeatureExtension } from '../objects/formats/extensions';
import { encodeFeatures } from '../objects/formats/feature-text';
import { FileError } from '../slide/file-error';
import { openSlide as openStored } from '../slide/open-slide';
import { prepareBackend } from './backend';
import { listPaths, openInput } from './inputs';
import type * as Library from './library';
import { loadModel } from './load-model';
import { checkOutputs, saveOutput } from './outputs';
import { findExtension, runOnInput } from './run-input';
import { describeSlide, readPixels, readStoredValues } from './slide-commands';

export const openSlide: typeof Library.openSlide = async (path) => {
  const slide = await openStored(await openInput(path));
  return {
    ...describeSlide(slide),
    readRegion: (region) => readPixels(slide, { level: 0, ...region }),
    readValues: (region) => readStoredValues(slide, { level: 0, ...region }),
  };
};

export const run: typeof Library.run = async (
  modelName,
  path,
  { out, onProgress, ...flags } = {},
) => {
  const extension = findExtension(out ?? '.geojson');
  if (!extension)
    throw new FileError(String(out), 'its extension names no format that is written.');
  const input = await openInput(path);
  const ofBackend = await prepareBackend(flags.backend);
  const { model, warnings, paths } = await loadModel(
    modelName,
    flags,
    isFeatureExtension(extension),
  );
  checkOutputs([out], [listPaths(input), paths, flags.marks ?? []].flat());
  const { outcome, table, makeFile } = await runOnInput(
    input,
    model,
    { ...flags, extension },
    onProgress,
  );
  if (out) await saveOutput(out, await makeFile());
  return {
    ...outcome,
    warnings: [...ofBackend, ...warnings, ...outcome.warnings],
    *features() {
      for (const chunk of table)
        yield* JSON.parse(`[${new TextDecoder().decode(encodeFeatures(chunk, (id) => id))}]`);
    },
  };
};
