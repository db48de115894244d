/** How formats are known without loading their readers. */

import { mainOf, startsWith } from './byte-source';
import type { ByteSource, FileRef } from './file-ref';
import { isTiff } from './magic';

export { isCzi, isDicom, isTiff } from './magic';

export const ZARR_DESCRIPTORS = ['zarr.json', '.zattrs'];

export function isZarrDescriptor(file: FileRef): boolean {
  const main = mainOf(file);
  return ZARR_DESCRIPTORS.some((name) =>
    'url' in main ? new URL(main.url).pathname.endsWith(`/${name}`) : main.name === name,
  );
}

const NDPI_TAG = 65420;

/** NDPI is a classic TIFF but for its offsets, which have 64 bits. */
export async function isNdpi(head: Uint8Array, source: ByteSource): Promise<boolean> {
  if (!startsWith(head, 'II*\0') || head.length < 12) return false;
  const offset = Number(new DataView(head.buffer, head.byteOffset).getBigUint64(4, true));
  if (offset + 14 > source.size) return false;
  const view = new DataView((await source.read(offset, 2 + 12 * 128)).buffer);
  const count = Math.min(view.getUint16(0, true), Math.floor((view.byteLength - 2) / 12));
  return Array.from({ length: count }, (_, entry) => view.getUint16(2 + 12 * entry, true)).includes(
    NDPI_TAG,
  );
}

/** Its tree of fields follows a TIFF header at once. */
export const isVsi = (head: Uint8Array): boolean =>
  isTiff(head) && startsWith(head.subarray(8), '\x18\0IS');

/** The first file of a MIRAX slide is a plain JPEG, so there the name must tell. */
export const isMirax = (head: Uint8Array, { name }: ByteSource): boolean =>
  /\.mrxs$/i.test(name) || /^\s*\[GENERAL\]/.test(new TextDecoder().decode(head));

export const ARGOS_TAG = 65000;

/** The folder that the rest of a slide lies in, beside its first file. */
export function findFolderOfParts(name: string): string | undefined {
  const [, stem, extension] = /^(.*)\.(dzi|xml|mrxs|vsi)$/i.exec(name) ?? [];
  if (!stem) return undefined;
  const folders: Record<string, string> = { mrxs: stem, vsi: `_${stem}_` };
  return folders[extension.toLowerCase()] ?? `${stem}_files`;
}

export const MAY_BE_OME = /\.(ome|tiff?|btf|tf[28])$/i;

/** The files that OME's XML names: those of its planes, and a companion that holds the description. */
export function listOmeFiles(xml: string): string[] {
  const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
  const names = [
    ...xml.matchAll(
      /<(?:\w+:)?(?:UUID|BinaryOnly)\b[^>]*?\b(?:FileName|MetadataFile)=("|')(.+?)\1/g,
    ),
  ];
  return [
    ...new Set(
      names.map(([, , name]) =>
        name.replace(/&(\w+);/g, (whole, entity) => ENTITIES[entity] ?? whole),
      ),
    ),
  ];
}

/** Zarr describes itself in files that begin with a dot, and those count. */
export const isHiddenFile = (name: string): boolean => /^\.(?!z(attrs|array|group)$)/.test(name);
