import { looksLikePhotograph, middleTile } from '../channels/view';
import type { ByteSource } from '../file-ref';
import { inMicrometres, parseNumber } from '../numbers';
import type { Rgb } from '../raster';
import type { StoredSlide } from '../slide';
import { believableMpp, framesOf, RGB_CHANNELS } from '../slide';
import type { Directory } from '../tiff/directories';
import { readAllDirectories } from '../tiff/directories';
import { associatedImages, openTiffLayout, tiffMetadata } from '../tiff/tiff-level';
import type { XmlElement } from '../xml';
import { childrenNamed, findAll, parseXml, textOf } from '../xml';

const MAX_PLANES = 2 ** 20;

type Axis = 'c' | 'z' | 't';

const pixelsOf = (image: XmlElement): XmlElement => childrenNamed(image, 'pixels')[0];

/** The sizes of an image's axes, the fastest first. `c` counts TIFF images, which may hold several channels. */
function axesOf(pixels: XmlElement): [Axis, number][] {
  const { dimensionorder = 'XYCZT', ...sizes } = pixels.attributes;
  const samples = Number(childrenNamed(pixels, 'channel')[0]?.attributes.samplesperpixel ?? 1);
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

/** The number of the TIFF image that holds each plane. Without `TiffData` they follow each other from `first`. */
function planeMap(pixels: XmlElement, first: number, ownId: string | undefined): number[] {
  const axes = axesOf(pixels);
  const map = Array.from({ length: countPlanes(axes) }, (_, plane) => first + plane);
  for (const block of childrenNamed(pixels, 'tiffdata')) {
    const { ifd, planecount, ...firsts } = block.attributes;
    const [owner] = childrenNamed(block, 'uuid');
    if (owner && ownId && owner.text !== ownId)
      throw new Error(
        `some of its planes lie in ${owner.attributes.filename}. Join the files into one with bfconvert.`,
      );
    const start = planeAt(axes, (axis) => Number(firsts[`first${axis}`] ?? 0));
    const count = Math.min(Number(planecount ?? (ifd ? 1 : map.length)), map.length - start);
    for (let step = 0; step < count; step++) map[start + step] = Number(ifd ?? 0) + step;
  }
  return map;
}

/** OME packs red, green, blue and alpha into a signed integer. White is its default, and so says nothing. */
function colorOf({ attributes: { color = '-1' } }: XmlElement): Rgb | undefined {
  const packed = Number(color);
  return packed === -1 ? undefined : [packed >>> 24, (packed >> 16) & 255, (packed >> 8) & 255];
}

export async function open(source: ByteSource): Promise<StoredSlide> {
  const directories = await readAllDirectories(source);
  const ome = parseXml(directories[0].description);
  let planesBefore = 0;
  const images = childrenNamed(ome, 'image').map((image) => {
    const map = planeMap(pixelsOf(image), planesBefore, ome.attributes.uuid);
    planesBefore += map.length;
    return {
      image,
      map,
      area: Number(pixelsOf(image).attributes.sizex) * Number(pixelsOf(image).attributes.sizey),
    };
  });
  if (images.length === 0)
    throw new Error(
      'its description lies in a companion file. Join the files into one with bfconvert.',
    );
  const named = images.flatMap(({ image, map }): [string, Directory][] => {
    const name = /label|macro|thumbnail|overview/i
      .exec(image.attributes.name ?? '')?.[0]
      .toLowerCase();
    return name && images.length > 1 && directories[map[0]] ? [[name, directories[map[0]]]] : [];
  });
  const { image, map } = images.reduce((largest, other) =>
    other.area > largest.area ? other : largest,
  );
  if (map.some((index) => !directories[index]))
    throw new Error(`it describes ${map.length} planes, but holds fewer. Copy it again.`);

  const pixels = pixelsOf(image);
  const axes = axesOf(pixels);
  const { c, z, t } = Object.fromEntries(axes);
  const stored = await openTiffLayout(source, {
    imagesPerFrame: c,
    frames: framesOf(z, t),
    async levelsOf(channel, frame) {
      const base =
        directories[map[planeAt(axes, (axis) => (axis === 'c' ? channel : frame[axis]))]];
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
    mpp: believableMpp(
      inMicrometres(parseNumber(physicalsizex), physicalsizexunit.replace('Â', '')),
    ),
    magnification: Number(findAll(ome, 'objective')[0]?.attributes.nominalmagnification) || null,
    metadata: {
      Name: image.attributes.name ?? '',
      Acquired: textOf(image, 'acquisitiondate') ?? '',
      Samples: type,
      ...(await tiffMetadata(directories[0])),
    },
    notes: others > 0 ? [`it holds ${others + 1} images, and the largest is shown.`] : undefined,
  };
}
