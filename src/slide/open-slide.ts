import { inBlocks } from './block-cache';
import { type ByteSource, type FileRef, openSource } from './byte-source';
import { blaming, FileError } from './file-error';
import { aperio } from './formats/aperio';
import { genericTiff } from './formats/generic-tiff';
import { jpeg, png } from './formats/picture';
import type { Slide, SlideFormat } from './slide';

/** The first that recognises a file opens it, so vendors come before plain TIFF. */
const FORMATS: SlideFormat[] = [aperio, genericTiff, png, jpeg];

const HEAD_BYTES = 512;

export async function detectSlideFormat(source: ByteSource): Promise<SlideFormat | null> {
  const head = await source.read(0, HEAD_BYTES);
  for (const format of FORMATS) {
    if (await format.detect(head, source)) return format;
  }
  return null;
}

/** Opens a slide with the levels that its file stores; `completePyramid` adds the rest. */
export function openSlide(file: FileRef): Promise<Slide> {
  return blaming(file.name, async () => {
    const source = inBlocks(await openSource(file));
    const format = await detectSlideFormat(source);
    if (!format) {
      throw new FileError(
        file.name,
        'its content is not a slide that Coverslip reads (Aperio SVS, TIFF, PNG or JPEG).',
      );
    }
    return { ...(await format.open(source)), name: file.name, format: format.name };
  });
}
