import { isFeatureFile, isHdf5 } from '../mil/features/feature-file';
import { isSafetensors } from '../nn/checkpoints/safetensors';
import { isTorchFile } from '../nn/checkpoints/torch-file';
import { isOnnx } from '../nn/model';
import { detectOverlayReader } from '../objects/formats/overlay-files';
import { readJson } from '../objects/formats/text-stream';
import { type FileRef, openSource, readBytes, startsWith } from '../slide/byte-source';
import { blaming } from '../slide/file-error';
import { detectSlideFormat } from '../slide/open-slide';

export type FileKind =
  'slide' | 'overlay' | 'project' | 'card' | 'onnx' | 'checkpoint' | 'features' | 'table';

const HEAD_BYTES = 2 ** 16;
/** Larger than any file of coordinates and attention alone. */
const MOST_COORDINATE_BYTES = 2 ** 26;

async function isCard(head: Blob): Promise<boolean> {
  const json = await readJson(head).catch(() => null);
  return typeof json === 'object' && json !== null && 'kind' in json && !('type' in json);
}

/** Tells what a file is by its content alone, or says that it is nothing known. */
export function recognise(file: FileRef): Promise<FileKind> {
  return blaming(file.name, async () => {
    const source = await openSource(file);
    if (await detectSlideFormat(source)) return 'slide';
    const bytes = await source.read(0, HEAD_BYTES);
    // A zip's first entry has its name at byte 30.
    if (startsWith(bytes, 'PK\x03\x04') && startsWith(bytes.subarray(30), 'project.json'))
      return 'project';
    if (isHdf5(bytes) && source.size < MOST_COORDINATE_BYTES) {
      const { holdsFeatures } = await import('../mil/features/hdf5');
      return (await holdsFeatures(await readBytes(file))) ? 'features' : 'overlay';
    }
    if (isFeatureFile(bytes)) return 'features';
    if (isTorchFile(bytes) || isSafetensors(bytes)) return 'checkpoint';
    if (isOnnx(bytes)) return 'onnx';
    const head = new Blob([bytes]);
    if (await isCard(head)) return 'card';
    if (await detectOverlayReader(file instanceof Blob ? file : head)) return 'overlay';
    throw new Error(
      'its content is nothing that Coverslip reads. A table of points needs the columns x and y.',
    );
  });
}
