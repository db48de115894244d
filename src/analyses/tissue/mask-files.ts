import { encode } from 'fast-png';
import { isNpy, readNpy, writeNpy } from '../../mil/features/npy';
import { hasShapeOf } from '../../slide/box';
import { readBytes } from '../../slide/byte-source';
import { blaming } from '../../slide/file-error';
import type { Bytes, FileRef } from '../../slide/file-ref';
import { startsWith } from '../../slide/magic';
import type { SlideInfo } from '../../slide/slide';
import { type Mask, maskWhere } from '../../tissue/filters';

export function writeMask({ width, height, values }: Mask, extension: '.png' | '.npy'): Blob {
  if (extension === '.npy') return writeNpy({ data: values, dims: [height, width] });
  return new Blob([
    encode({ width, height, channels: 1, data: values.map((value) => 255 * value) }) as Bytes,
  ]);
}

/** A mask file as a PNG, if it has the slide's shape. */
export function maskAsPicture(file: FileRef, slide: SlideInfo): Promise<File> {
  return blaming(file.name, async () => {
    const bytes = await readBytes(file);
    const array = isNpy(bytes) ? readNpy(bytes) : undefined;
    if (array ? array.dims.length !== 2 : !startsWith(bytes, [0x89, 0x50]) || bytes.length < 24)
      throw new Error('a mask is a PNG, or an .npy with two axes.');
    const [height, width] =
      array?.dims ?? [20, 16].map((at) => new DataView(bytes.buffer).getUint32(at));
    if (!hasShapeOf({ width, height }, slide))
      throw new Error(
        `at ${width} × ${height} px it has another shape than ${slide.name}, which is ${slide.width} × ${slide.height}.`,
      );
    return new File(
      [
        array
          ? writeMask(
              maskWhere({ width, height }, (at) => array.data[at]),
              '.png',
            )
          : bytes,
      ],
      file.name,
    );
  });
}
