import { pipelined } from '../../analyses/scheduling';
import { type PictureExtension, writePicture } from '../../slide/codecs/picture-files';
import { FileError } from '../../slide/file-error';
import type { Bytes } from '../../slide/file-ref';
import { bytesOf } from '../../slide/http';
import { downsampleOf, type RegionRequest } from '../../slide/region';
import type { Display } from '../../tissue/display';
import type { SlideDocument } from './slide-document';

export async function readPicture(
  doc: SlideDocument,
  request: RegionRequest,
  extension: PictureExtension,
  display?: Display,
): Promise<Blob> {
  const { slide, mpp } = doc;
  const pixels = await slide.readRegion({ ...request, display }).catch((error) => {
    if (!doc.signal.aborted) throw error;
    throw new FileError(slide.info.name, 'it was closed before its pictures had been saved.');
  });
  return writePicture(pixels, extension, mpp && mpp * downsampleOf(slide.info, request.scale));
}

/** A zip of `patch_X_Y` pictures, named by their corners in level-0 pixels, and a table of them. */
export async function zipPatches(
  doc: SlideDocument,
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
    readPicture(doc, each, extension, display),
  )) {
    const x = Math.round(request.x);
    const y = Math.round(request.y);
    const side = downsampleOf(doc.slide.info, request.scale);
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
