import { inBlocks } from './block-cache';
import { openSource, startsWith } from './byte-source';
import { withBands } from './channels/view';
import { blaming, FileError } from './file-error';
import type { ByteSource, FileRef } from './file-ref';
import {
  ARGOS_TAG,
  isCzi,
  isDicom,
  isMirax,
  isNdpi,
  isTiff,
  isVsi,
  isZarrDescriptor,
} from './signatures';
import type { Slide, SlideFormat } from './slide';
import type { Directory } from './tiff/directories';
import { DICOMWEB_SERIES } from './url-source';

const HEAD_BYTES = 1024;
const MAKE_TAG = 271;

const textOfHead = (head: Uint8Array): string =>
  new TextDecoder().decode(head).replaceAll('\0', '');

const firstImages = new WeakMap<ByteSource, Promise<Directory>>();

/** Vendors are told apart by the first image of their TIFF. */
function tiffWhose(test: (first: Directory) => unknown): SlideFormat['detect'] {
  return async (head, source) => {
    if (!isTiff(head)) return false;
    const { readDirectories } = await import('./tiff/directories');
    const first =
      firstImages.get(source) ??
      readDirectories(source)
        .next()
        .then(({ value }) => value as Directory);
    firstImages.set(source, first);
    return Boolean(await test(await first));
  };
}

const format = (
  name: string,
  detect: SlideFormat['detect'],
  load: () => Promise<Pick<SlideFormat, 'open'>>,
): SlideFormat => ({
  name,
  detect,
  open: async (source) => (await load()).open(source),
});

/** The first that recognises a file opens it, so vendors come before plain TIFF. Each loads on first use. */
const FORMATS: SlideFormat[] = [
  format('dicom', isDicom, () => import('./formats/dicom')),
  format(
    'dicomweb',
    (_, { file }) =>
      Boolean(file && 'url' in file && DICOMWEB_SERIES.test(new URL(file.url).pathname)),
    () => import('./formats/dicomweb'),
  ),
  format(
    'ome-zarr',
    (_, { file }) => Boolean(file && isZarrDescriptor(file)),
    () => import('./formats/ome-zarr'),
  ),
  format(
    'deep-zoom',
    (head) => /<Image\b[^>]*TileSize/.test(textOfHead(head)),
    () => import('./formats/deep-zoom'),
  ),
  format('mirax', isMirax, () => import('./formats/mirax')),
  format('czi', isCzi, () => import('./formats/czi')),
  format(
    'vsi',
    (head, { name }) => isVsi(head) || (isTiff(head) && /\.vsi$/i.test(name)),
    () => import('./formats/vsi'),
  ),
  format(
    'isyntax',
    (head) => /^\s*(<\?xml[^>]*>\s*)?<DataObject\s+ObjectType="DPUfsImport"/.test(textOfHead(head)),
    () => import('./formats/isyntax'),
  ),
  format(
    'ome-tiff',
    (head) => /^\s*(<[?!][^>]*>\s*)*<(\w+:)?OME\b/.test(textOfHead(head)),
    () => import('./formats/ome-tiff'),
  ),
  format('hamamatsu', isNdpi, () => import('./formats/hamamatsu')),
  format(
    'aperio',
    tiffWhose(({ isTiled, description }) => isTiled && description.startsWith('Aperio')),
    () => import('./formats/aperio'),
  ),
  format(
    'ome-tiff',
    tiffWhose(({ description }) => /<(\w+:)?OME\b/.test(description)),
    () => import('./formats/ome-tiff'),
  ),
  format(
    'qptiff',
    tiffWhose(({ description }) => description.includes('<PerkinElmer-QPI')),
    () => import('./formats/qptiff'),
  ),
  format(
    'philips',
    tiffWhose(({ description }) => description.includes('"DPUfsImport"')),
    () => import('./formats/philips'),
  ),
  format(
    'leica',
    tiffWhose(({ description }) => description.includes('leica-microsystems.com/scn')),
    () => import('./formats/leica'),
  ),
  format(
    'ventana',
    tiffWhose(async (first) => (await first.text(700)).includes('<iScan')),
    () => import('./formats/ventana'),
  ),
  format(
    'argos',
    tiffWhose(
      async (first) =>
        first.isTiled && (await first.text(ARGOS_TAG)).includes('<Argos.Scan.Metadata'),
    ),
    () => import('./formats/argos'),
  ),
  format(
    'huron',
    tiffWhose(async (first) => first.isTiled && (await first.text(MAKE_TAG)).startsWith('Huron')),
    () => import('./formats/huron'),
  ),
  format('generic-tiff', isTiff, () => import('./formats/generic-tiff')),
  format(
    'png',
    (head) => startsWith(head, [0x89, 0x50, 0x4e, 0x47]),
    () => import('./formats/picture'),
  ),
  format(
    'jpeg',
    (head) => startsWith(head, [0xff, 0xd8, 0xff]),
    () => import('./formats/picture'),
  ),
];

export async function detectSlideFormat(source: ByteSource): Promise<SlideFormat | null> {
  const head = await source.read(0, HEAD_BYTES);
  for (const candidate of FORMATS) {
    if (await candidate.detect(head, source)) return candidate;
  }
  return null;
}

const MAX_SIDE_PX = 2 ** 24;
const MAX_CHANNELS = 1024;

/** For a parser that reads past the end of its data, or meets a value that is not there. */
function rethrowAsDamage(error: unknown): never {
  if (error instanceof RangeError || error instanceof TypeError)
    throw new Error('the file is cut off or damaged. Copy it again.');
  throw error;
}

/** Opens a slide with the levels that its file stores; `completePyramid` adds the rest. */
export function openSlide(file: FileRef): Promise<Slide> {
  return blaming(file.name, async () => {
    const source = inBlocks(await openSource(file));
    const found = await detectSlideFormat(source).catch(rethrowAsDamage);
    if (!found) throw new FileError(file.name, 'its content is not a slide that Coverslip reads.');
    const stored = await found.open(source).catch(rethrowAsDamage);
    const sizes = stored.levels.flatMap(({ width, height, tileWidth, tileHeight, scaleX }) => [
      width,
      height,
      tileWidth,
      tileHeight,
      Math.ceil(scaleX),
    ]);
    if (
      sizes.length === 0 ||
      !sizes.every((size) => Number.isInteger(size) && size > 0 && size <= MAX_SIDE_PX) ||
      stored.channels.length > MAX_CHANNELS
    )
      throw new Error(
        `it claims ${stored.width} × ${stored.height} px and ${stored.channels.length} channels, which cannot be read.`,
      );
    return withBands({ ...stored, name: file.name, format: found.name });
  });
}
