import { stemOf } from '../../../objects/formats/extensions';
import type { Box } from '../../../slide/box';
import type { PictureExtension } from '../../../slide/codecs/picture-files';
import { MAX_PICTURE_PX, type Raster, toCanvas } from '../../../slide/raster';
import { downsampleOf } from '../../../slide/region';
import { type TileGrid, tilesOf } from '../../../slide/tiles';
import type { Display } from '../../../tissue/display';
import { stampScaleBar } from '../../../viewer/caption';
import { readPicture, zipPatches } from '../../document/pictures';
import type { SlideDocument } from '../../document/slide-document';
import { download } from '../../page/browser-files';
import { chooseScaleBar, formatCount } from '../../page/format';
import { whileBusy } from '../../page/notices';

const MAX_TILES = 20_000;

/** Why a region cannot be saved, if so. */
export function pictureProblem(
  { width, height }: Box,
  downsample: number,
  tile?: Pick<TileGrid, 'sizePx' | 'overlapPx'>,
): string | undefined {
  const across = width / downsample;
  const down = height / downsample;
  if (!tile)
    return Math.max(across, down) > MAX_PICTURE_PX
      ? `A picture may have ${formatCount(MAX_PICTURE_PX)} px a side. Shrink it, or save tiles.`
      : undefined;
  if (tile.overlapPx >= tile.sizePx) return 'The overlap must be less than the tile.';
  return (across * down) / (tile.sizePx - tile.overlapPx) ** 2 > MAX_TILES
    ? `That is over ${formatCount(MAX_TILES)} tiles. Choose a smaller region.`
    : undefined;
}

/** With an endless `sizePx` it is one picture. Without `display` it is as shown. */
export function exportRegion(
  doc: SlideDocument,
  grid: TileGrid,
  extension: PictureExtension,
  display?: Display,
  withBar = false,
): Promise<void> {
  function addBar(pixels: Raster): Raster {
    const canvas = toCanvas(pixels);
    const bar = chooseScaleBar(pixels.width, 1 / downsampleOf(doc.slide.info, grid.scale), doc.mpp);
    stampScaleBar(canvas, bar, Math.max(pixels.width / 800, 1));
    const drawn = canvas.getContext('2d')?.getImageData(0, 0, pixels.width, pixels.height);
    return { ...pixels, data: drawn?.data ?? pixels.data };
  }
  return whileBusy('Saving the region', async () => {
    const requests = [...tilesOf(doc.slide.info, grid)];
    const stem = `${stemOf(doc.slide.info.name)}_${Math.round(grid.area.x)}_${Math.round(grid.area.y)}`;
    if (grid.sizePx === Infinity)
      download(
        await readPicture(doc, requests[0], extension, display, withBar ? addBar : undefined),
        stem + extension,
      );
    else download(await zipPatches(doc, requests, extension, display), `${stem}.zip`);
  });
}
