/** Philips pads every level to whole tiles, so a level's scale comes from the XML and not from its size. */

import { decodePicture } from '#platform/pictures';
import { boxOfSize } from '../box';
import { fromBase64 } from '../byte-source';
import type { ByteSource } from '../file-ref';
import { tileBox } from '../pyramid';
import { crop } from '../raster';
import { believableMpp, type Slide, type StoredSlide } from '../slide';
import { readAllDirectories } from '../tiff/directories';
import { associatedImages, openTiffLevels, tiffMetadata } from '../tiff/tiff-level';
import { findAll, parseXml, type XmlElement } from '../xml';

const PICTURES: Record<string, string> = { LABELIMAGE: 'label', MACROIMAGE: 'macro' };

const attribute = (object: XmlElement | undefined, name: string): XmlElement | undefined =>
  object?.children.find(({ attributes }) => attributes.name === name);

const objectsIn = (object: XmlElement | undefined, name: string): XmlElement[] =>
  findAll(attribute(object, name), 'dataobject');

/** In mm between rows, and then between columns, each in quotes. */
const spacingIn = (object: XmlElement | undefined): number =>
  Number(attribute(object, 'DICOM_PIXEL_SPACING')?.text.replaceAll('"', '').trim().split(/\s+/)[1]);

export async function open(source: ByteSource): Promise<StoredSlide> {
  const directories = await readAllDirectories(source);
  const root = parseXml(directories[0].description);
  const scanned = objectsIn(root, 'PIM_DP_SCANNED_IMAGES').map((object) => ({
    object,
    type: attribute(object, 'PIM_DP_IMAGE_TYPE')?.text ?? '',
  }));
  const mains = scanned.filter(({ type }) => type === 'WSI');
  if (mains.length !== 1)
    throw new Error(`it describes ${mains.length} whole-slide images, where one is expected.`);
  const spacings = objectsIn(mains[0].object, 'PIIM_PIXEL_DATA_REPRESENTATION_SEQUENCE').map(
    spacingIn,
  );
  const pixels = await openTiffLevels(
    source,
    directories.filter(({ isTiled }) => isTiled),
  );
  const levels = pixels.levels.map((level, index) => {
    const scale = Math.round(spacings[index] / spacings[0]);
    if (!(scale >= 1)) throw new Error(`its XML gives no pixel spacing for level ${index}.`);
    const [width, height] = [pixels.width, pixels.height].map((side) => Math.floor(side / scale));
    return {
      ...level,
      width: Math.min(width, level.width),
      height: Math.min(height, level.height),
      scaleX: scale,
      scaleY: scale,
    };
  });

  const inTiff = associatedImages(
    source,
    directories
      .filter(({ isTiled, description }) => !isTiled && /^(Label|Macro)/.test(description))
      .map((image) => [image.description.slice(0, 5).toLowerCase(), image]),
  );
  const inXml = new Map(
    scanned.flatMap(({ object, type }) => {
      const base64 = attribute(object, 'PIM_DP_IMAGE_DATA')?.text;
      return PICTURES[type] && base64 ? [[PICTURES[type], base64]] : [];
    }),
  );
  return {
    ...pixels,
    levels,
    readTile: async (level, column, row, signal) =>
      crop(
        await (pixels as Slide).readTile(level, column, row, signal),
        boxOfSize(tileBox(levels[level], column, row)),
      ),
    mpp: believableMpp(1000 * (spacings[0] || spacingIn(mains[0].object))),
    magnification: null,
    associated: [...new Set([...inTiff.associated, ...inXml.keys()])],
    async readAssociated(name) {
      const base64 = inXml.get(name);
      return base64
        ? decodePicture([fromBase64(base64)])
        : (inTiff as Required<Slide>).readAssociated(name);
    },
    metadata: {
      Manufacturer: attribute(root, 'DICOM_MANUFACTURER')?.text ?? '',
      Acquired: attribute(root, 'DICOM_ACQUISITION_DATETIME')?.text ?? '',
      ...(await tiffMetadata(directories[0])),
    },
  };
}
