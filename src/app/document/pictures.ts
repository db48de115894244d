import { pipelined } from '../../analyses/scheduling';
import { type PictureExtension, writePicture } from '../../slide/codecs/picture-files';
import { FileError } from '../../slide/file-error';
import type { Bytes } from '../../slide/file-ref';
import { bytesOf } from '../../slide/http';
import type { Raster } from '../../slide/raster';
import { downsampleOf, type RegionRequest } from '../../slide/region';
import type { Display } from '../../tissue/display';
import type { SlideDocument } from './slide-document';

export async function readPicture(
  doc: SlideDocument,
  request: RegionRequest,
  extension: PictureExtension,
  display?: Display,
  change = (pixels: Raster): Raster => pixels,
): Promise<Blob> {
  const { slide, mpp } = doc;
  const pixels = await slide.readRegion({ ...request, display }).catch((error) => {
    if (!doc.signal.aborted) throw error;
    throw new FileError(slide.info.name, 'it was closed before its pictures had been saved.');
  });
  return writePicture(
    change(pixels),
    extension,
    mpp && mpp * downsampleOf(slide.info, request.scale),
  );
}

/** A patch that has a place in an order. */
export type Ranked = RegionRequest & { rank?: number; value?: number };

/** A zip of `patch_X_Y` pictures, named by any rank and their corners in level-0 pixels, and a table of them. Features with no slide give the table alone. */
export async function zipPatches(
  doc: SlideDocument,
  requests: Ranked[],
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
  const lines = [`file,x,y,width,height${requests[0]?.rank ? ',rank,value' : ''}`];
  for await (const [request, picture] of pipelined(
    requests,
    4,
    async (each) => doc.slide.inspector && readPicture(doc, each, extension, display),
  )) {
    const x = Math.round(request.x);
    const y = Math.round(request.y);
    const side = downsampleOf(doc.slide.info, request.scale);
    const { rank, value } = request;
    const name = `${rank ? `${String(rank).padStart(2, '0')}_` : ''}patch_${x}_${y}${extension}`;
    if (picture) add(name, await bytesOf(picture));
    lines.push(
      [
        picture && name,
        x,
        y,
        Math.round(request.width * side),
        Math.round(request.height * side),
        ...(rank ? [rank, value] : []),
      ].join(),
    );
  }
  add('patches.csv', strToU8(`${lines.join('\n')}\n`));
  zip.end();
  return new Blob(parts);
}
