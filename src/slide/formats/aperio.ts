import type { ByteSource } from '../file-ref';
import { parseNumber } from '../numbers';
import type { StoredSlide } from '../slide';
import { believableMpp } from '../slide';
import { type Directory, readAllDirectories } from '../tiff/directories';
import { associatedImages, openTiffLevels } from '../tiff/tiff-level';

/** A description is a heading, and then `|Key = value|`. */
function fieldsOf(description: string): Record<string, string> {
  return Object.fromEntries(
    [...description.matchAll(/\|\s*([^|=]+?)\s*=\s*([^|;]*)/g)]
      .map(([, key, value]) => [key, value.trim()])
      .reverse(),
  );
}

/** Newer scanners leave the names out of the description, and set only the subfile type. */
function associatedName({ description, tags }: Directory): string {
  const named = /\n(label|macro)/.exec(description)?.[1];
  const byType: Record<number, string> = { 1: 'label', 9: 'macro' };
  return named ?? byType[tags.getValue('NewSubfileType') ?? 0] ?? 'thumbnail';
}

export async function open(source: ByteSource): Promise<StoredSlide> {
  const images = await readAllDirectories(source);
  // Levels are tiled. The thumbnail, label and macro between them are striped.
  const levels = images.filter((image) => image.isTiled).sort((a, b) => b.width - a.width);
  const metadata = fieldsOf(images[0].description);
  const numberOf = (key: string): number => parseNumber(/^[\d.,]*/.exec(metadata[key] ?? '')?.[0]);
  return {
    ...(await openTiffLevels(source, levels)),
    ...associatedImages(
      source,
      images.filter((image) => !image.isTiled).map((image) => [associatedName(image), image]),
    ),
    mpp: believableMpp(numberOf('MPP')),
    magnification: numberOf('AppMag') || null,
    metadata,
  };
}
