import type { ByteSource } from '../file-ref';
import { parseNumber } from '../numbers';
import { ARGOS_TAG } from '../signatures';
import type { StoredSlide } from '../slide';
import { readAllDirectories } from '../tiff/directories';
import { findStoredBounds } from '../tiff/empty-tiles';
import {
  associatedImages,
  layOutFocalPlanes,
  mppOf,
  nameImages,
  openTiffLayout,
  tiffMetadata,
} from '../tiff/tiff-level';
import { parseXml, textOf } from '../xml';

/** A pyramid for each focal plane, then a thumbnail and a macro. The middle plane is the one in focus. */
export async function open(source: ByteSource): Promise<StoredSlide> {
  const images = await readAllDirectories(source);
  const xml = parseXml(await images[0].text(ARGOS_TAG));
  const { frames, ...layout } = layOutFocalPlanes(images.filter(({ isTiled }) => isTiled));
  const firstZ = Math.floor(((frames?.z ?? 1) - 1) / 2);
  const [base] = await layout.levelsOf(0, { z: firstZ, t: 0 });
  const named = nameImages(images.slice(-2), ({ isTiled }, at) =>
    isTiled ? undefined : ['thumbnail', 'macro'][at],
  );
  return {
    ...(await openTiffLayout(source, { ...layout, frames: frames && { ...frames, firstZ } })),
    ...associatedImages(source, named),
    mpp: await mppOf(base),
    magnification: parseNumber(textOf(xml, 'objectivemagnification')) || null,
    bounds: await findStoredBounds(base),
    metadata: await tiffMetadata(images[0]),
  };
}
