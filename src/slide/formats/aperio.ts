import { believableMpp, type SlideFormat } from '../slide';
import { type Directory, isTiff, readAllDirectories, readDirectories } from '../tiff/directories';
import { openTiffLevels } from '../tiff/tiff-level';

/** Reads `|Key = value|` from a description. Scanners in some countries write a decimal comma. */
function aperioNumber(description: string, key: string): number {
  const value = new RegExp(`\\|\\s*${key}\\s*=\\s*([\\d.,]+)`).exec(description)?.[1];
  return Number(value?.replace(',', '.'));
}

/** Newer scanners leave the names out of the description, and set only the subfile type. */
function associatedName({ description, tags }: Directory): string {
  const named = /\n(label|macro)/.exec(description)?.[1];
  const byType: Record<number, string> = { 1: 'label', 9: 'macro' };
  return named ?? byType[tags.getValue('NewSubfileType') ?? 0] ?? 'thumbnail';
}

export const aperio: SlideFormat = {
  name: 'aperio',

  async detect(head, source) {
    if (!isTiff(head)) return false;
    const first = await readDirectories(source).next();
    return !first.done && first.value.isTiled && first.value.description.startsWith('Aperio');
  },

  async open(source) {
    const images = await readAllDirectories(source);
    // Levels are tiled. The thumbnail, label and macro between them are striped.
    const levels = images.filter((image) => image.isTiled).sort((a, b) => b.width - a.width);
    const { description } = images[0];
    return {
      ...(await openTiffLevels(source, levels)),
      mpp: believableMpp(aperioNumber(description, 'MPP')),
      magnification: aperioNumber(description, 'AppMag') || null,
      associated: images.filter((image) => !image.isTiled).map(associatedName),
    };
  },
};
