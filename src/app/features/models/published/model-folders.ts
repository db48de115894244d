import { CONFIG, isModelFile } from '../../../../nn/published/model-files';
import { readJson } from '../../../../objects/formats/text-stream';
import type { FileRef } from '../../../../slide/file-ref';
import { unusedName } from '../../../../slide/names';
import { getPath } from '../../../page/browser-files';
import { getModels } from '../../../page/library';

/** With its closing slash, and empty for a file that was dropped by itself. */
const findFolder = (file: File): string =>
  getPath(file)
    .replace(/[^/]*$/, '')
    .replace(/^\//, '');

/** Adds the published models among dropped files, and returns the files that are no part of one. */
export async function takeModelFolders(given: FileRef[]): Promise<FileRef[]> {
  const local = given.filter((file) => file instanceof File);
  const taken = new Set<FileRef>();
  for (const config of local.filter(({ name }) => name === CONFIG)) {
    const { isModelConfig } = await import('../../../../nn/published/configs');
    if (!isModelConfig(await readJson(config).catch(() => null))) continue;
    const folder = findFolder(config);
    const beside = local.filter((file) => [folder, `${folder}onnx/`].includes(findFolder(file)));
    const own = beside.filter(({ name }) => isModelFile(name));
    // A card says more than a config, and is imported as any other.
    const hasCard = beside.some(({ name }) => name === 'card.json');
    const notes = beside.filter(({ name }) =>
      /^\.|^LICEN[CS]E|\.(md|txt|json|msgpack|h5|png|jpe?g)$/.test(name),
    );
    for (const file of hasCard
      ? notes.filter(({ name }) => /config/.test(name))
      : [...own, ...(folder ? notes : [])])
      taken.add(file);
    if (hasCard) continue;
    const { importModelFolder } = await import('./actions');
    await importModelFolder(
      folder.split('/').at(-2) ??
        unusedName(
          'Dropped model',
          getModels().map(({ card }) => card.name),
        ),
      own,
    );
  }
  return given.filter((file) => !taken.has(file));
}
