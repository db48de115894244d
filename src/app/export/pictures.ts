import { pipelined } from '../../analyses/scheduling';
import { stemOf } from '../../objects/formats/extensions';
import type { Box } from '../../slide/box';
import type { PictureExtension } from '../../slide/codecs/picture-files';
import { writePicture } from '../../slide/codecs/picture-files';
import { FileError } from '../../slide/file-error';
import type { Bytes } from '../../slide/file-ref';
import { bytesOf } from '../../slide/http';
import { MAX_PICTURE_PX } from '../../slide/raster';
import type { RegionRequest } from '../../slide/region';
import { downsampleOf } from '../../slide/region';
import type { TileGrid } from '../../slide/tiles';
import { tilesOf } from '../../slide/tiles';
import type { Display } from '../../tissue/display';
import type { SlideClient } from '../../workers/slide-client';
import { download } from '../browser-files';
import { formatCount } from '../format';
import { whileBusy } from '../notices/store';
import { getMpp, useSession } from '../session/store';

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

async function readPicture(
  slide: SlideClient,
  request: RegionRequest,
  extension: PictureExtension,
  display?: Display,
): Promise<Blob> {
  const mpp = getMpp();
  const pixels = await slide.readRegion({ ...request, display }).catch((error) => {
    if (useSession.getState().slide === slide) throw error;
    throw new FileError(slide.info.name, 'it was closed before its pictures had been saved.');
  });
  return writePicture(pixels, extension, mpp && mpp * downsampleOf(slide.info, request.scale));
}

/** A zip of `patch_X_Y` pictures, named by their corners in level-0 pixels, and a table of them. */
export async function zipPatches(
  slide: SlideClient,
  requests: RegionRequest[],
  extension: PictureExtension,
  display?: Display,
): Promise<Blob> {
  const { Zip, ZipPassThrough, strToU8 } = await import('fflate');
  const parts: Blob[] = [];
  const zip = new Zip((_, bytes) => parts.push(new Blob([bytes as Bytes])));
  const add = (name: string, bytes: Uint8Array): void => {
    const entry = new ZipPassThrough(name);
    zip.add(entry);
    entry.push(bytes, true);
  };
  const lines = ['file,x,y,width,height'];
  for await (const [request, picture] of pipelined(requests, 4, (each) =>
    readPicture(slide, each, extension, display),
  )) {
    const x = Math.round(request.x);
    const y = Math.round(request.y);
    const side = downsampleOf(slide.info, request.scale);
    add(`patch_${x}_${y}${extension}`, await bytesOf(picture));
    lines.push(
      [
        `patch_${x}_${y}${extension}`,
        x,
        y,
        Math.round(request.width * side),
        Math.round(request.height * side),
      ].join(),
    );
  }
  add('patches.csv', strToU8(`${lines.join('\n')}\n`));
  zip.end();
  return new Blob(parts);
}

/** With an endless `sizePx` it is one picture. Without `display` it is as shown. */
export function exportRegion(
  slide: SlideClient,
  grid: TileGrid,
  extension: PictureExtension,
  display?: Display,
): Promise<void> {
  return whileBusy('Saving the region', async () => {
    const requests = [...tilesOf(slide.info, grid)];
    const stem = `${stemOf(slide.info.name)}_${Math.round(grid.area.x)}_${Math.round(grid.area.y)}`;
    if (grid.sizePx === Infinity)
      download(await readPicture(slide, requests[0], extension, display), stem + extension);
    else download(await zipPatches(slide, requests, extension, display), `${stem}.zip`);
  });
}
