/**
 * Roche's Ventana TIFF and BIF. A BIF's tiles overlap, and its smaller levels are shrunken with the
 * overlap in them. Tiles are set at the mean overlap, as by OpenSlide, whose coordinates QuPath uses.
 */

import { max, range, sum } from 'd3-array';
import { type Box, type Point, scaleBox } from '../box';
import type { ByteSource } from '../file-ref';
import { cacheImages, createMosaicLevel, drawMosaic, indexPieces, type Piece } from '../mosaic';
import { parseNumber } from '../numbers';
import { once } from '../once';
import { believableMpp, type Level, type Slide, type StoredSlide } from '../slide';
import { type Directory, readAllDirectories } from '../tiff/directories';
import { associatedImages, nameImages, openTiffLevels } from '../tiff/tiff-level';
import { childrenNamed, findAll, parseXml, type XmlElement } from '../xml';

const XML_PACKET = 700;

/** A tile of level 0: its place on the slide, and its column and row in the file. */
interface PlacedTile extends Box {
  cell: Point;
}

function readNumber({ name, attributes }: XmlElement, attribute: string): number {
  const value = parseNumber(attributes[attribute]);
  if (!Number.isFinite(value)) throw new Error(`its XML gives no ${attribute} for ${name}.`);
  return value;
}

/** Weighted by the scanner's confidence in each joint. */
function findMeanOverlap(areas: XmlElement[], directions: string[], attribute: string): number {
  const joints = areas
    .flatMap((area) => childrenNamed(area, 'tilejointinfo'))
    .filter(({ attributes }) => directions.includes(attributes.direction ?? ''));
  const weigh = (joint: XmlElement): number => readNumber(joint, 'confidence');
  return (
    sum(joints, (joint) => weigh(joint) * readNumber(joint, attribute)) / (sum(joints, weigh) || 1)
  );
}

function placeTiles(
  xml: XmlElement,
  { width, height, tileWidth, tileHeight }: Level,
): PlacedTile[] {
  const origins = findAll(xml, 'aoiorigin')[0]?.children ?? [];
  const scanned = findAll(xml, 'imageinfo')
    .map((area, index) => ({ area, origin: origins[index] }))
    .filter(({ area }) => readNumber(area, 'aoiscanned') !== 0);
  const elements = scanned.map(({ area }) => area);
  const stepX = tileWidth - findMeanOverlap(elements, ['RIGHT', 'LEFT'], 'overlapx');
  const stepY = tileHeight - findMeanOverlap(elements, ['UP', 'DOWN'], 'overlapy');
  const areas = scanned.map(({ area, origin }) => {
    const columns = readNumber(area, 'numcols');
    const rows = readNumber(area, 'numrows');
    const firstColumn = readNumber(origin, 'originx') / tileWidth;
    const firstRow = readNumber(origin, 'originy') / tileHeight;
    const isStored = (first: number, count: number, limit: number): boolean =>
      Number.isInteger(first) && first >= 0 && count > 0 && first + count <= Math.ceil(limit);
    if (
      !isStored(firstColumn, columns, width / tileWidth) ||
      !isStored(firstRow, rows, height / tileHeight)
    )
      throw new Error('its XML names tiles that it does not hold.');
    // An area's position is that of its bottom, counted upwards.
    const top = Math.trunc(readNumber(area, 'pos-y')) + Math.trunc((rows - 1) * stepY + tileHeight);
    return {
      columns,
      rows,
      firstColumn,
      firstRow,
      top,
      left: Math.trunc(readNumber(area, 'pos-x')),
    };
  });
  const highest = max(areas, ({ top }) => top) ?? 0;
  const tiles = areas.flatMap(({ columns, rows, firstColumn, firstRow, top, left }) =>
    range(rows).flatMap((row) =>
      range(columns).map((column) => ({
        x: left + column * stepX,
        y: highest - top + row * stepY,
        width: tileWidth,
        height: tileHeight,
        cell: [firstColumn + column, firstRow + row] as const,
      })),
    ),
  );
  return tiles.sort((a, b) => a.cell[1] - b.cell[1] || a.cell[0] - b.cell[0]);
}

function stitch(
  stored: Slide,
  tiles: PlacedTile[],
  scales: number[],
): Pick<Slide, 'width' | 'height' | 'levels' | 'readTile'> {
  const right = max(tiles, ({ x, width }) => x + width) ?? 0;
  const bottom = max(tiles, ({ y, height }) => y + height) ?? 0;
  const levels = scales.map((scale) =>
    createMosaicLevel(Math.ceil(right / scale), Math.ceil(bottom / scale), scale),
  );
  const countColumns = (level: number): number =>
    Math.ceil(stored.levels[level].width / stored.levels[level].tileWidth);
  // An image's number counts its level fastest, and then its column and row.
  const readImage = cacheImages((image: number) => {
    const level = image % scales.length;
    const cell = Math.floor(image / scales.length);
    return stored.readTile(
      level,
      cell % countColumns(level),
      Math.floor(cell / countColumns(level)),
    );
  });
  function shrink({ cell: [column, row], ...box }: PlacedTile, level: number): Piece<number> {
    const scale = scales[level];
    const place = scaleBox(box, 1 / scale);
    const cell = Math.floor(row / scale) * countColumns(level) + Math.floor(column / scale);
    return {
      ...place,
      from: [(column % scale) * place.width, (row % scale) * place.height],
      image: cell * scales.length + level,
    };
  }
  const finders = scales.map((_, level) =>
    once(async () => indexPieces(tiles.map((tile) => shrink(tile, level)))),
  );
  return {
    width: levels[0].width,
    height: levels[0].height,
    levels,
    readTile: async (level, column, row) =>
      drawMosaic(levels[level], [column, row], await finders[level](), readImage),
  };
}

const readMagnification = ({ description }: Directory): number =>
  parseNumber(/\bmag=(\S+)/.exec(description)?.[1]);

function namePicture({ description }: Directory): string | undefined {
  if (/^Label[ _]Image$/.test(description)) return 'macro';
  return description === 'Thumbnail' ? 'thumbnail' : undefined;
}

export async function open(source: ByteSource): Promise<StoredSlide> {
  const directories = await readAllDirectories(source);
  const root = parseXml(await directories[0].text(XML_PACKET));
  const { attributes } = root.name === 'iscan' ? root : findAll(root, 'iscan')[0];
  const images = directories.filter(({ description }) => /\blevel=\d/.test(description));
  if (images.length === 0) throw new Error('it holds no level of a scan.');
  const scales = images.map((image) =>
    Math.round(readMagnification(images[0]) / readMagnification(image)),
  );
  const stored = await openTiffLevels(source, images);
  const stitching = await images[0].text(XML_PACKET);
  const tiles =
    stitching.includes('<SlideStitchInfo') && placeTiles(parseXml(stitching), stored.levels[0]);
  const planes = Number(attributes['z-layers']);
  return {
    ...stored,
    ...(tiles
      ? stitch(stored as Slide, tiles, scales)
      : {
          levels: stored.levels.map((level, at) => ({
            ...level,
            scaleX: scales[at],
            scaleY: scales[at],
          })),
        }),
    ...associatedImages(source, nameImages(directories, namePicture)),
    mpp: believableMpp(parseNumber(attributes.scanres)),
    magnification: parseNumber(attributes.magnification) || null,
    metadata: { Scanner: attributes.scannermodel ?? '' },
    notes: planes > 1 ? [`it has ${planes} focal planes, and only the first is shown.`] : undefined,
  };
}
