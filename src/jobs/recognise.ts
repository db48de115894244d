import { isFeatureFile } from '../mil/features/feature-file';
import { isSafetensors } from '../nn/checkpoints/safetensors';
import { isTorchFile } from '../nn/checkpoints/torch-file';
import { isOnnx } from '../nn/model';
import { detectOverlayReader } from '../objects/formats/overlay-files';
import { readJson } from '../objects/formats/text-stream';
import { type FileRef, openSource, startsWith } from '../slide/byte-source';
import { blaming } from '../slide/file-error';
import { detectSlideFormat } from '../slide/open-slide';

export type FileKind =
  'slide' | 'overlay' | 'project' | 'card' | 'onnx' | 'checkpoint' | 'features';

const HEAD_BYTES = 2 ** 16;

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
    if (isFeatureFile(bytes)) return 'features';
    if (isTorchFile(bytes) || isSafetensors(bytes)) return 'checkpoint';
    if (isOnnx(bytes)) return 'onnx';
    const head = new Blob([bytes]);
    if (await isCard(head)) return 'card';
    if (await detectOverlayReader('url' in file ? head : file)) return 'overlay';
    throw new Error(
      'its content is nothing that Coverslip reads. Slides may be Aperio SVS, TIFF, PNG or JPEG; overlays GeoJSON or a TIAToolbox store.',
    );
  });
}
