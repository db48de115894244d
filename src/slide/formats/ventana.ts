/** Roche's Ventana TIFF and BIF. A BIF's tiles overlap, and are stitched as its XML says. */

import type { ByteSource } from '../file-ref';
import { parseNumber } from '../numbers';
import { believableMpp, type Slide, type StoredSlide } from '../slide';
import { type Directory, readAllDirectories } from '../tiff/directories';
import { associatedImages, nameImages, openTiffLevels } from '../tiff/tiff-level';
import { stitch } from '../ventana/stitch';
import { placeByJoints, placeByMeanOverlap } from '../ventana/tile-places';
import { findAll, parseXml } from '../xml';

const XML_PACKET = 700;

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
  const isDp = /^VENTANA DP/i.test(attributes.scannermodel ?? '');
  const place = isDp ? placeByJoints : placeByMeanOverlap;
  const tiles =
    stitching.includes('<SlideStitchInfo') && place(parseXml(stitching), stored.levels[0]);
  const planes = Number(attributes['z-layers']);
  return {
    ...stored,
    ...(tiles
      ? stitch(stored as Slide, tiles, scales, isDp)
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
