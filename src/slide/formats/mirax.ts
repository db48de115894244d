/**
 * 3DHISTECH MIRAX: a thumbnail called `.mrxs`, beside a folder of its name. Each photograph is cut
 * into a few images, and photographs overlap. A smaller level joins shrunken images edge to edge,
 * overlap and all, so there each photograph's part must be cut out again and put in its place.
 */

import { range } from 'd3-array';
import { decodeJpeg, decodePicture } from '#platform/pictures';
import { inBlocks } from '../block-cache';
import {
  type Box,
  boxAround,
  boxOfSize,
  cornersOf,
  encloses,
  intersect,
  type Point,
  snapOutwards,
} from '../box';
import { indexBoxes } from '../box-index';
import { findOwnName, openBeside, readBeside } from '../byte-source';
import { spliceJpeg } from '../codecs/jpeg';
import { inflate } from '../codecs/lossless';
import { blaming } from '../file-error';
import type { ByteSource, Bytes } from '../file-ref';
import { MiraxIndex, Slidedat, type Stored, type StoredImage } from '../mirax/slidedat';
import { cacheImages, createMosaicLevel, drawMosaic, type Piece } from '../mosaic';
import { once } from '../once';
import type { Raster } from '../raster';
import { believableMpp, RGB_CHANNELS, type StoredSlide } from '../slide';

const SLIDEDAT = 'Slidedat.ini';
const PICTURES = {
  macro: 'ScanDataLayer_SlideThumbnail',
  label: 'ScanDataLayer_SlideBarcode',
  thumbnail: 'ScanDataLayer_SlidePreview',
};
/** A flag, and then x and y. */
const POSITION_BYTES = 9;
const MOST_IMAGES = 2 ** 22;
const MOST_LEVELS = 24;
const CACHED_BLOCKS = 16;

interface Zoom {
  /** How many of the camera's images lie along the side of one of this level's. */
  joined: number;
  imageSize: Point;
}

interface Grid {
  across: number;
  down: number;
  /** How many images lie along the side of a photograph. */
  divisions: number;
  /** Of the finest level that is stored. */
  base: Zoom;
  overlap: Point;
}

function readLayout(slidedat: Slidedat): { zooms: Zoom[]; grid: Grid; mpp: number } {
  if (slidedat.text('HIERARCHICAL', 'HIER_0_NAME') !== 'Slide zoom level')
    throw new Error(
      'its levels are not where they are expected. Export it as TIFF with SlideMaster.',
    );
  const sections = slidedat
    .list('HIERARCHICAL', 'HIER_0_COUNT')
    .slice(0, MOST_LEVELS)
    .map((level) => slidedat.text('HIERARCHICAL', `HIER_0_VAL_${level}_SECTION`));
  const readPair = (section: string, x: string, y: string): Point => [
    slidedat.number(section, x),
    slidedat.number(section, y),
  ];
  let joined = 1;
  const zooms = sections.map((section) => {
    joined *= 2 ** slidedat.number(section, 'IMAGE_CONCAT_FACTOR');
    return { joined, imageSize: readPair(section, 'DIGITIZER_WIDTH', 'DIGITIZER_HEIGHT') };
  });
  const [across, down] = readPair('GENERAL', 'IMAGENUMBER_X', 'IMAGENUMBER_Y');
  if (across * down > MOST_IMAGES) throw new RangeError('too many images');
  const divisions = Number(slidedat.find('GENERAL', 'CameraImageDivisionsPerSide')) || 1;
  const overlap = readPair(sections[0], 'OVERLAP_X', 'OVERLAP_Y');
  return {
    zooms,
    grid: { across, down, divisions, base: zooms[0], overlap },
    mpp: slidedat.number(sections[0], 'MICROMETER_PER_PIXEL_X'),
  };
}

/** In the camera's pixels. OpenSlide drops the fraction after each photograph, and coordinates must agree with its. */
function measureSide({ divisions, base, overlap }: Grid, images: number, axis: 0 | 1): number {
  const overlaps = Math.floor((images - 1) / divisions);
  return images * base.imageSize[axis] - overlaps * Math.ceil(overlap[axis]);
}

/** Each photograph's corner in the camera's pixels, by its column and row. Null if it was not taken. */
type Locate = (column: number, row: number) => Point | null;

async function readPositions(
  grid: Grid,
  index: MiraxIndex,
  read: (stored: Stored) => Promise<Bytes>,
): Promise<Locate | undefined> {
  const { across, down, divisions, base } = grid;
  const columns = Math.floor(across / divisions);
  const size = POSITION_BYTES * columns * Math.floor(down / divisions);
  const plain = index.findRecord('VIMSLIDE_POSITION_BUFFER');
  const packed = index.findRecord('StitchingIntensityLayer');
  const stored = plain ?? packed;
  if (!stored) return undefined;
  const stream = await read(stored);
  const bytes = plain ? stream : await inflate(stream, size).catch(() => new Uint8Array());
  if (bytes.length < size) throw new RangeError('too few positions');
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  return (column, row) => {
    const at = POSITION_BYTES * (row * columns + column);
    if (at >= size) return null;
    const x = view.getInt32(at + 1, true);
    const y = view.getInt32(at + 5, true);
    return x === 0 && y === 0 && at > 0 ? null : [x * base.joined, y * base.joined];
  };
}

const locateEvenly =
  ({ divisions, base: { imageSize }, overlap }: Grid): Locate =>
  (column, row) => [
    Math.trunc(column * (imageSize[0] * divisions - overlap[0])),
    Math.trunc(row * (imageSize[1] * divisions - overlap[1])),
  ];

/** With `isSeamless`, nothing overlaps, and images need not be cut. Pieces lie over those to their left and above. */
function listPieces(
  images: StoredImage[],
  { joined, imageSize }: Zoom,
  grid: Grid,
  locate: Locate,
  isSeamless: boolean,
): Piece<StoredImage>[] {
  const { across, down, divisions, base } = grid;
  const parts = isSeamless ? 1 : Math.max(Math.floor(joined / divisions), 1);
  const [width, height] = imageSize.map((side) => side / parts);
  const pieces = images.flatMap((image) => {
    const left = image.place % across;
    const top = Math.floor(image.place / across);
    const listStarts = (start: number, end: number): number[] =>
      range(start, Math.min(start + parts * divisions, end), divisions);
    return listStarts(top, down).flatMap((row, partRow) =>
      listStarts(left, across).flatMap((column, partColumn) => {
        const corner = locate(Math.floor(column / divisions), Math.floor(row / divisions));
        if (!corner) return [];
        return {
          x: (corner[0] + (column % divisions) * base.imageSize[0]) / joined,
          y: (corner[1] + (row % divisions) * base.imageSize[1]) / joined,
          width: Math.ceil(width),
          height: Math.ceil(height),
          from: [partColumn * width, partRow * height] as const,
          image,
          order: row * across + column,
        };
      }),
    );
  });
  return pieces.sort((a, b) => a.order - b.order);
}

/** Smaller levels hold a fill where no photograph was taken, which must not cover a neighbour. */
function onlyTaken(
  locate: Locate,
  images: StoredImage[],
  { across, divisions, base }: Grid,
): Locate {
  if (base.joined > divisions) return locate;
  const taken = new Set(
    images.map(({ place }) =>
      [place % across, place / across].map((at) => Math.floor(at / divisions)).join(),
    ),
  );
  return (column, row) => (taken.has(`${column},${row}`) ? locate(column, row) : null);
}

function findBounds(pieces: Box[], whole: Box): Box | undefined {
  const scanned = snapOutwards(boxAround(pieces.flatMap(cornersOf)));
  if (pieces.length === 0 || encloses(scanned, whole) || !intersect(scanned, whole))
    return undefined;
  return {
    ...scanned,
    width: Math.min(scanned.width, whole.width - scanned.x),
    height: Math.min(scanned.height, whole.height - scanned.y),
  };
}

/** Browsers show a JPEG that is cut off, so those are checked first. */
const decodeImage = (stream: Bytes): Promise<Raster> =>
  stream[0] === 0xff ? decodeJpeg(spliceJpeg(stream, undefined, false)) : decodePicture([stream]);

export async function open(source: ByteSource): Promise<StoredSlide> {
  const name = findOwnName(source);
  const folder = name === SLIDEDAT ? '' : `${name.replace(/\.mrxs$/i, '')}/`;
  async function readWholeFile(file: string): Promise<Bytes> {
    const bytes = await readBeside(source, folder + file);
    if (bytes) return bytes;
    throw new Error(
      `${folder}${file} was not given with it. Drop a MIRAX slide together with its folder.`,
    );
  }
  const description =
    name === SLIDEDAT ? await source.read(0, source.size) : await readWholeFile(SLIDEDAT);
  const slidedat = new Slidedat(new TextDecoder().decode(description));
  if (/FLUORESCENCE/i.test(slidedat.find('GENERAL', 'SLIDE_TYPE') ?? ''))
    throw new Error(
      'it is a fluorescence MIRAX slide, whose channels cannot be read. Export it as TIFF with SlideMaster.',
    );
  const { zooms, grid, mpp } = readLayout(slidedat);
  const indexBytes = await readWholeFile(slidedat.text('HIERARCHICAL', 'INDEXFILE'));
  const index = new MiraxIndex(new DataView(indexBytes.buffer), slidedat);
  const files = slidedat
    .list('DATAFILE', 'FILE_COUNT')
    .map((file) =>
      once(async () =>
        inBlocks(
          await openBeside(source, folder + slidedat.text('DATAFILE', `FILE_${file}`)),
          CACHED_BLOCKS,
        ),
      ),
    );
  const read = async ({ file, offset, length }: Stored): Promise<Bytes> =>
    (await files[file]()).read(offset, length);
  const readImage = cacheImages(async (image: Stored) => decodeImage(await read(image)));

  const positions = await readPositions(grid, index, read);
  const isSeamless = !positions && grid.overlap.every((overlap) => overlap === 0);
  const finest = index.listImages(0);
  // A missing data file is told now, and not tile by tile.
  await Promise.all([...new Set(finest.map(({ file }) => file))].map((file) => files[file]()));
  const locate = isSeamless
    ? locateEvenly(grid)
    : onlyTaken(positions ?? locateEvenly(grid), finest, grid);
  const basePieces = listPieces(finest, grid.base, grid, locate, isSeamless);
  const finders = zooms.map((zoom, level) =>
    once(async () =>
      indexBoxes(
        level === 0
          ? basePieces
          : listPieces(index.listImages(level), zoom, grid, locate, isSeamless),
      ),
    ),
  );
  const levels = zooms.map(({ joined }) =>
    createMosaicLevel(
      Math.max(Math.floor(measureSide(grid, grid.across, 0) / joined), 1),
      Math.max(Math.floor(measureSide(grid, grid.down, 1) / joined), 1),
      joined / grid.base.joined,
    ),
  );
  const pictures = new Map(
    Object.entries(PICTURES).flatMap(([picture, value]) => {
      const stored = index.findRecord('Scan data layer', value);
      return stored ? [[picture, stored]] : [];
    }),
  );
  const [{ width, height }] = levels;
  return {
    width,
    height,
    levels,
    channels: RGB_CHANNELS,
    mpp: believableMpp(mpp),
    magnification:
      Number.parseFloat(slidedat.find('GENERAL', 'OBJECTIVE_MAGNIFICATION') ?? '') || null,
    bounds: findBounds(basePieces, boxOfSize({ width, height })),
    associated: [...pictures.keys()],
    metadata: { Acquired: slidedat.find('GENERAL', 'SLIDE_CREATIONDATETIME') ?? '' },
    identify: async () => [description],
    readAssociated: async (picture) => decodeImage(await read(pictures.get(picture) as Stored)),
    readTile: async (level, column, row) =>
      drawMosaic(
        levels[level],
        [column, row],
        await blaming(source.name, finders[level]),
        readImage,
      ),
  };
}
