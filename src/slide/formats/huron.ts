import type { ByteSource } from '../file-ref';
import { parseNumber } from '../numbers';
import { believableMpp, type StoredSlide } from '../slide';
import { readAllDirectories } from '../tiff/directories';
import {
  associatedImages,
  layOutFocalPlanes,
  mppOf,
  nameImages,
  nameStripedImage,
  openTiffLayout,
  tiffMetadata,
} from '../tiff/tiff-level';

/** Its images are in the order of an SVS. */
export async function open(source: ByteSource): Promise<StoredSlide> {
  const images = await readAllDirectories(source);
  const described = /^Resolution = ([\d.,]+) ?um/m.exec(images[0].description)?.[1];
  return {
    ...(await openTiffLayout(source, layOutFocalPlanes(images.filter(({ isTiled }) => isTiled)))),
    ...associatedImages(source, nameImages(images, nameStripedImage)),
    mpp: (await mppOf(images[0])) ?? believableMpp(parseNumber(described)),
    magnification: null,
    metadata: await tiffMetadata(images[0]),
  };
}
