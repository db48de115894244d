/** Akoya and PerkinElmer: one image for each channel and level, each with XML that says what it is. */

import type { ByteSource } from '../file-ref';
import type { Band, StoredSlide } from '../slide';
import { readAllDirectories } from '../tiff/directories';
import { samplesOf } from '../tiff/tiff-image';
import { associatedImages, mppOf, openTiffLayout } from '../tiff/tiff-level';
import { childrenNamed, parseXml, textOf, type XmlElement } from '../xml';

const ASSOCIATED: Record<string, string> = {
  Thumbnail: 'thumbnail',
  Overview: 'macro',
  Label: 'label',
};

export async function open(source: ByteSource): Promise<StoredSlide> {
  const images = (await readAllDirectories(source)).map((directory) => {
    const xml = directory.description ? parseXml(directory.description) : undefined;
    return { directory, xml, type: textOf(xml, 'imagetype') ?? '' };
  });
  const full = images.filter(({ type }) => type === 'FullResolution');
  const reduced = images.filter(({ type }) => type === 'ReducedResolution');
  const [{ xml, directory: base }] = full;
  const pixels = await openTiffLayout(source, {
    imagesPerFrame: full.length,
    levelsOf: async (channel) =>
      [...full, ...reduced]
        .filter((_, at) => at % full.length === channel)
        .map(({ directory }) => directory),
  });
  const bandOf = (of: XmlElement | undefined): Band => {
    const [red, green, blue] = textOf(of, 'color')?.split(',').map(Number) ?? [];
    return { color: blue === undefined ? undefined : [red, green, blue] };
  };
  const namesOf = (of: XmlElement | undefined): string[] =>
    ['biomarker', 'name'].map((name) => childrenNamed(of, name)[0]?.text ?? '');
  return {
    ...pixels,
    ...(samplesOf(base) === 1 && {
      modality: 'fluorescence',
      channels: full.map(
        (image, band) => namesOf(image.xml).find(Boolean) ?? `Channel ${band + 1}`,
      ),
      bands: full.map((image) => bandOf(image.xml)),
    }),
    ...associatedImages(
      source,
      images
        .filter(({ type }) => ASSOCIATED[type])
        .map(({ type, directory }) => [ASSOCIATED[type], directory]),
    ),
    mpp: await mppOf(base),
    magnification: Number.parseFloat(textOf(xml, 'objective') ?? '') || null,
    metadata: {
      Software: textOf(xml, 'acquisitionsoftware') ?? '',
      Camera: textOf(xml, 'cameraname') ?? '',
      Date: await base.text(306),
    },
  };
}
