/** Leica SCN: scanned areas, each a pyramid of its own, placed in nanometres on the whole glass. */

import { type Box, boxAround, boxOfSize, cornersOf, encloses, intersect, scaleBox } from '../box';
import type { ByteSource } from '../file-ref';
import { tileBox } from '../pyramid';
import { createRaster, paste } from '../raster';
import { readInside } from '../region';
import { believableMpp, RGB_CHANNELS, type Slide, type StoredSlide } from '../slide';
import { readAllDirectories } from '../tiff/directories';
import { associatedImages, mppOf, nameImages, openTiffLevels } from '../tiff/tiff-level';
import { childrenNamed, findAll, parseXml, textOf, type XmlElement } from '../xml';

const TILE_PX = 512;
/** An image whose pixels are so many times those of the finest is an overview. */
const MACRO_FACTOR = 5;

const boxOfView = ({
  attributes: { offsetx = '0', offsety = '0', sizex, sizey },
}: XmlElement): Box => ({
  x: Number(offsetx),
  y: Number(offsety),
  width: Number(sizex),
  height: Number(sizey),
});

export async function open(source: ByteSource): Promise<StoredSlide> {
  const directories = await readAllDirectories(source);
  const [collection] = childrenNamed(parseXml(directories[0].description), 'collection');
  const glass = boxOfView(collection);
  const images = childrenNamed(collection, 'image')
    .filter((image) => textOf(image, 'illuminationsource') === 'brightfield')
    .map((image) => ({
      image,
      view: boxOfView(childrenNamed(image, 'view')[0]),
      pyramid: findAll(image, 'dimension')
        .filter(({ attributes: { z = '0' } }) => z === '0')
        .map(({ attributes }) => directories[Number(attributes.ifd)])
        .sort((a, b) => b.width - a.width),
    }));
  const measurePixel = ({ view, pyramid }: (typeof images)[number]): number =>
    view.width / pyramid[0].width;
  const finest = Math.min(...images.map(measurePixel));
  const showsScanCoarsely = (image: (typeof images)[number]): boolean =>
    images.some(
      (other) => measurePixel(image) > 2 * measurePixel(other) && encloses(image.view, other.view),
    );
  // A Versa's macro covers only a part of the glass.
  const macros = images.filter(
    (image) =>
      encloses(image.view, glass) ||
      showsScanCoarsely(image) ||
      measurePixel(image) > MACRO_FACTOR * finest,
  );
  const mains = images.filter((image) => !macros.includes(image));
  const pictures = [
    ...nameImages(
      macros.slice(0, 1).map(({ pyramid }) => pyramid[0]),
      () => 'macro',
    ),
    ...findAll(collection, 'supplementalimage').flatMap(({ attributes: { type, ifd } }) =>
      nameImages(directories, (_, index) =>
        index === Number(ifd) ? type?.toLowerCase() : undefined,
      ),
    ),
  ];
  if (mains.length === 0)
    throw new Error(
      'it holds no brightfield scan. Convert fluorescence SCN files to OME-TIFF with QuPath.',
    );
  const areas = await Promise.all(
    mains.map(async ({ view, pyramid }) => ({
      view,
      slide: (await openTiffLevels(source, pyramid)) as Slide,
    })),
  );

  const nmPerPx = areas[0].slide.levels.map((_, level) => {
    const all = areas.map(({ view, slide }) => view.width / slide.levels[level]?.width);
    if (!(Math.max(...all) / Math.min(...all) < 1.02))
      throw new Error('its areas were scanned at different magnifications, which cannot be read.');
    return Math.min(...all);
  });
  const levels = nmPerPx.map((nm) => ({
    width: Math.ceil(glass.width / nm),
    height: Math.ceil(glass.height / nm),
    tileWidth: TILE_PX,
    tileHeight: TILE_PX,
    scaleX: nm / nmPerPx[0],
    scaleY: nm / nmPerPx[0],
  }));
  const placeOf = ({ view, slide }: (typeof areas)[number], level: number): Box => ({
    ...boxOfSize(slide.levels[level]),
    x: Math.floor(view.x / nmPerPx[level]),
    y: Math.floor(view.y / nmPerPx[level]),
  });
  const [{ image, pyramid }] = mains;
  return {
    ...associatedImages(source, pictures),
    width: levels[0].width,
    height: levels[0].height,
    levels,
    channels: RGB_CHANNELS,
    mpp: (await mppOf(pyramid[0])) ?? believableMpp(nmPerPx[0] / 1000),
    magnification: Number(textOf(image, 'objective')) || null,
    bounds: boxAround(areas.flatMap((area) => cornersOf(placeOf(area, 0)))),
    metadata: {
      Scanner: findAll(image, 'device')[0]?.attributes.model ?? '',
      Acquired: textOf(image, 'creationdate') ?? '',
    },
    async readTile(level, column, row, signal) {
      const box = tileBox(levels[level], column, row);
      const tile = createRaster(box.width, box.height);
      for (const area of areas) {
        const place = placeOf(area, level);
        const part = intersect(box, place);
        if (!part) continue;
        const pixels = await readInside(
          area.slide,
          level,
          { ...part, x: part.x - place.x, y: part.y - place.y },
          signal,
        );
        const damaged = pixels.damaged && [scaleBox(part, levels[level].scaleX)];
        paste(tile, { ...pixels, damaged }, part.x - box.x, part.y - box.y);
      }
      return tile;
    },
  };
}
