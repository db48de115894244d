import type { Overview } from '../../alignment/section';
import type { Click } from '../../alignment/slides';
import type { JobRequest } from '../../analyses/analysis';
import { previewGrid } from '../../analyses/bags/grid';
import { findTerrain } from '../../analyses/terrain';
import { findWholeMask } from '../../analyses/tissue/job';
import { readWhole } from '../../slide/byte-source';
import type { FileRef } from '../../slide/file-ref';
import type { SlideInfo } from '../../slide/slide';
import type { Mask } from '../../tissue/filters';
import { packMask } from '../../tissue/packed-mask';

async function isTiffMask(file: FileRef, slide?: SlideInfo): Promise<boolean> {
  const masks = await import('../../objects/formats/tiff-mask');
  return masks.isTiffMask(file, slide).catch(() => false);
}

/** Tissue masks, pictures that may be one, and how two sections lie on each other. */
export const maskTasks = {
  previewGrid,
  findWholeMask: async (request: JobRequest) => (await findTerrain(request, findWholeMask)).mask,
  findUsualMask: async (request: JobRequest) => packMask((await findTerrain(request)).mask),
  maskAsPicture: async (file: FileRef, slide: SlideInfo) =>
    (await import('../../analyses/tissue/mask-files')).maskAsPicture(file, slide),
  writeMask: async (mask: Mask, extension: '.png' | '.npy') =>
    (await import('../../analyses/tissue/mask-files')).writeMask(mask, extension),
  alignOverviews: async (first: Overview, second: Overview, clicks?: Click[]) =>
    (await import('../../alignment/slides')).alignOverviews(first, second, clicks),
  isTiffMask,
  async mayLieOn(file: FileRef, slide: SlideInfo): Promise<boolean> {
    if (!/\.png$/i.test(file.name)) return isTiffMask(file, slide);
    const { mayLieOn } = await import('../../objects/formats/mask-picture');
    return readWhole(file)
      .then((blob) => mayLieOn(blob, slide))
      .catch(() => false);
  },
};
