import type { ByteSource } from '../file-ref';
import { parseNumber } from '../numbers';
import { believableMpp, type StoredSlide } from '../slide';
import { readAllDirectories } from '../tiff/directories';
import {
  associatedImages,
  layOutFocalPlanes,
  nameImages,
  nameStripedImage,
  openTiffLayout,
} from '../tiff/tiff-level';

/** A description is a heading, and then `|Key = value|`. */
function fieldsOf(description: string): Record<string, string> {
  return Object.fromEntries(
    [...description.matchAll(/\|\s*([^|=]+?)\s*=\s*([^|;]*)/g)]
      .map(([, key, value]) => [key, value.trim()])
      .reverse(),
  );
}

export async function open(source: ByteSource): Promise<StoredSlide> {
  const images = await readAllDirectories(source);
  // Levels are tiled. The thumbnail, label and macro between them are striped.
  const layout = layOutFocalPlanes(images.filter((image) => image.isTiled));
  const metadata = fieldsOf(images[0].description);
  const numberOf = (key: string): number => parseNumber(/^[\d.,]*/.exec(metadata[key] ?? '')?.[0]);
  return {
    ...(await openTiffLayout(source, { ...layout, fillsEmptyTiles: true })),
    ...associatedImages(source, nameImages(images, nameStripedImage)),
    mpp: believableMpp(numberOf('MPP')),
    magnification: numberOf('AppMag') || null,
    metadata,
  };
}
