/** QuPath's GeoJSON export with ZIP compression. */

import { startsWith } from '../../slide/byte-source';
import { bytesOf } from '../../slide/http';

/** Outlines as text can shrink this much. */
const MOST_SWELLING = 1000;

/** By the names of the entries, which a ZIP holds as plain text. */
export async function isZippedJson(file: Blob): Promise<boolean> {
  const head = await bytesOf(file.slice(0, 2 ** 16));
  return (
    startsWith(head, 'PK\x03\x04') && /\.(geo)?json/i.test(new TextDecoder('latin1').decode(head))
  );
}

export async function unzipJson(file: Blob): Promise<Blob> {
  const { readZip } = await import('../../slide/zip');
  const isWanted = (path: string): boolean =>
    /\.(geo)?json$/i.test(path) && !path.startsWith('__MACOSX/');
  const entries = Object.values(readZip(await bytesOf(file), MOST_SWELLING, isWanted));
  if (entries.length !== 1)
    throw new Error(
      `it holds ${entries.length} GeoJSON files. Unzip it, and open the one for this slide.`,
    );
  return new Blob(entries);
}
