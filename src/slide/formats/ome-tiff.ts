import { greatest } from 'd3-array';
import { inBlocks } from '../block-cache';
import { fileBeside, openBeside } from '../byte-source';
import { looksLikePhotograph, middleTile } from '../channels/view';
import type { ByteSource } from '../file-ref';
import { isTiff } from '../magic';
import { inMicrometres, parseNumber } from '../numbers';
import { once } from '../once';
import type { Rgb } from '../raster';
import { believableMpp, framesOf, RGB_CHANNELS, type StoredSlide } from '../slide';
import { type Directory, readAllDirectories } from '../tiff/directories';
import { samplesOf } from '../tiff/tiff-image';
import { associatedImages, openTiffLayout, tiffMetadata } from '../tiff/tiff-level';
import { childrenNamed, findAll, parseXml, textOf, type XmlElement } from '../xml';

const MAX_PLANES = 2 ** 20;
/** Of each further file, of which there may be hundreds. */
const CACHED_BLOCKS = 8;

type Axis = 'c' | 'z' | 't';

const pixelsOf = (image: XmlElement): XmlElement => childrenNamed(image, 'pixels')[0];

/** The sizes of an image's axes, the fastest first. `c` counts TIFF images, which may hold several channels. */
function axesOf(pixels: XmlElement, samples: number): [Axis, number][] {
  const { dimensionorder = 'XYCZT', ...sizes } = pixels.attributes;
  const axes = [...dimensionorder.toLowerCase().slice(2)].map((axis): [Axis, number] => [
    axis as Axis,
    Math.max(Math.floor(Number(sizes[`size${axis}`] ?? 1) / (axis === 'c' ? samples : 1)), 1),
  ]);
  if (!(countPlanes(axes) <= MAX_PLANES))
    throw new Error(`it claims ${countPlanes(axes)} planes, which cannot be read.`);
  return axes;
}

const countPlanes = (axes: [Axis, number][]): number =>
  axes.reduce((count, [, size]) => count * size, 1);

const planeAt = (axes: [Axis, number][], place: (axis: Axis) => number): number =>
  axes.reduceRight((plane, [axis, size]) => plane * size + place(axis), 0);

/** A TIFF image: its number, and the name of its file unless that is the one that was opened. */
interface Place {
  index: number;
  file?: string;
}

/** Where each plane lies. Without `TiffData` they follow each other from `first`. */
function mapPlanes(
  pixels: XmlElement,
  axes: [Axis, number][],
  first: number,
  ownId: string | undefined,
): Place[] {
  const map: Place[] = Array.from({ length: countPlanes(axes) }, (_, plane) => ({
    index: first + plane,
  }));
  for (const block of childrenNamed(pixels, 'tiffdata')) {
    const { ifd, planecount, ...firsts } = block.attributes;
    const start = planeAt(axes, (axis) => Number(firsts[`first${axis}`] ?? 0));
    const count = Math.min(Number(planecount ?? (ifd ? 1 : map.length)), map.length - start);
    const file = findFileOf(block, ownId);
    for (let step = 0; step < count; step++)
      map[start + step] = { index: Number(ifd ?? 0) + step, file };
  }
  return map;
}

function findFileOf(block: XmlElement | undefined, ownId: string | undefined): string | undefined {
  const [owner] = childrenNamed(block, 'uuid');
  return owner?.text === ownId ? undefined : owner?.attributes.filename;
}

/** The XML may lie in a companion file, which is what a file that says `BinaryOnly` points to. */
async function readDescription(
  source: ByteSource,
): Promise<{ ome: XmlElement; own: Directory[]; ownId?: string }> {
  const own = isTiff(await source.read(0, 4)) ? await readAllDirectories(source) : [];
  const readXml = async (file: ByteSource): Promise<XmlElement> =>
    parseXml(
      isTiff(await file.read(0, 4))
        ? (await readAllDirectories(file))[0].description
        : new TextDecoder().decode(await file.read(0, file.size)),
    );
  const stub = own.length > 0 ? parseXml(own[0].description) : await readXml(source);
  const companion = childrenNamed(stub, 'binaryonly')[0]?.attributes.metadatafile;
  const ome = companion ? await readXml(await openBeside(source, companion)) : stub;
  // A lone file that has no id of its own may have been renamed since it named itself.
  const owners = new Set(findAll(ome, 'uuid').map(({ text }) => text));
  const ownId =
    stub.attributes.uuid ?? (owners.size === 1 && own.length > 0 ? [...owners][0] : undefined);
  return { ome, own, ownId };
}

/** OME packs red, green, blue and alpha into a signed integer. White is its default, and so says nothing. */
function colorOf({ attributes: { color = '-1' } }: XmlElement): Rgb | undefined {
  const packed = Number(color);
  return packed === -1 ? undefined : [packed >>> 24, (packed >> 16) & 255, (packed >> 8) & 255];
}

export async function open(source: ByteSource): Promise<StoredSlide> {
  const { ome, own, ownId } = await readDescription(source);
  const files = new Map<string | undefined, () => Promise<Directory[]>>([
    [undefined, async () => own],
  ]);
  async function findDirectory({ index, file }: Place): Promise<Directory | undefined> {
    const list =
      files.get(file) ??
      once(async () =>
        readAllDirectories(inBlocks(await openBeside(source, file ?? ''), CACHED_BLOCKS)),
      );
    files.set(file, list);
    return (await list())[index];
  }
  let planesBefore = 0;
  const images: { image: XmlElement; axes: [Axis, number][]; map: Place[]; first?: Directory }[] =
    [];
  for (const image of childrenNamed(ome, 'image')) {
    const [block] = childrenNamed(pixelsOf(image), 'tiffdata');
    const place = block
      ? { index: Number(block.attributes.ifd ?? 0), file: findFileOf(block, ownId) }
      : { index: planesBefore };
    // Only the TIFF is sure to say how many channels one image holds.
    const first = await findDirectory(place).catch(() => undefined);
    const axes = axesOf(pixelsOf(image), first ? samplesOf(first) : 1);
    const map = mapPlanes(pixelsOf(image), axes, planesBefore, ownId);
    planesBefore += map.length;
    images.push({ image, axes, map, first });
  }
  const named = images.flatMap(({ image, first }): [string, Directory][] => {
    const name = /label|macro|thumbnail|overview/i
      .exec(image.attributes.name ?? '')?.[0]
      .toLowerCase();
    return name && images.length > 1 && first ? [[name, first]] : [];
  });
  const largest = greatest(
    images,
    ({ image }) =>
      Number(pixelsOf(image).attributes.sizex) * Number(pixelsOf(image).attributes.sizey),
  );
  if (!largest) throw new Error('its XML describes no image.');
  const { image, axes, map } = largest;
  const missing = map.find(({ file }) => file && !fileBeside(source, file));
  if (missing)
    throw new Error(
      `some of its planes lie in ${missing.file}, which was not given with it. Drop them together.`,
    );
  const lacksPlanes = `it describes ${map.length} planes, but holds fewer. Copy it again.`;
  if (map.some(({ index, file }) => !file && !own[index])) throw new Error(lacksPlanes);

  const pixels = pixelsOf(image);
  const { c, z, t } = Object.fromEntries(axes);
  const stored = await openTiffLayout(source, {
    imagesPerFrame: c,
    frames: framesOf(z, t),
    async levelsOf(channel, frame) {
      const base = await findDirectory(
        map[planeAt(axes, (axis) => (axis === 'c' ? channel : frame[axis]))],
      );
      if (!base) throw new Error(lacksPlanes);
      return [base, ...(await base.children())];
    },
  });
  const described = childrenNamed(pixels, 'channel');
  const { physicalsizex, physicalsizexunit = 'µm', type = '' } = pixels.attributes;
  const others = images.length - named.length - 1;
  // raw2ometiff keeps red, green and blue apart.
  const sample =
    stored.channels.length === 3 && (await stored.readBand?.(0, middleTile(stored.levels)));
  const isPhotograph = sample && looksLikePhotograph(3, sample);
  const isDescribed =
    !isPhotograph &&
    stored.modality === 'fluorescence' &&
    described.length === stored.channels.length;
  return {
    ...stored,
    ...associatedImages(source, named),
    ...(isPhotograph && { modality: 'brightfield', channels: RGB_CHANNELS }),
    ...(isDescribed && {
      channels: described.map(({ attributes }, band) => attributes.name || stored.channels[band]),
      bands: described.map((channel) => ({ color: colorOf(channel) })),
    }),
    mpp: believableMpp(inMicrometres(parseNumber(physicalsizex), physicalsizexunit)),
    magnification: Number(findAll(ome, 'objective')[0]?.attributes.nominalmagnification) || null,
    metadata: {
      Name: image.attributes.name ?? '',
      Acquired: textOf(image, 'acquisitiondate') ?? '',
      Samples: type,
      ...(largest.first && (await tiffMetadata(largest.first))),
    },
    notes: others > 0 ? [`it holds ${others + 1} images, and the largest is shown.`] : undefined,
  };
}
