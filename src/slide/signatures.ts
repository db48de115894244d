/** How formats are known without loading their readers. */

import { mainOf, startsWith } from './byte-source';
import type { ByteSource, FileRef } from './file-ref';

export const isDicom = (head: Uint8Array): boolean => startsWith(head.subarray(128), 'DICM');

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

export type UnreadableVendor = 'mirax' | 'czi' | 'vsi' | 'isyntax';

/** A MIRAX slide's first file is a plain JPEG and a VSI's a plain TIFF, so there the name must tell. */
export function unreadableVendorOf(
  head: Uint8Array,
  { name }: ByteSource,
): UnreadableVendor | undefined {
  const text = new TextDecoder().decode(head);
  if (startsWith(head, 'ZISRAWFILE')) return 'czi';
  if (/^\s*(<\?xml[^>]*>\s*)?<DataObject\s+ObjectType="DPUfsImport"/.test(text)) return 'isyntax';
  if (/\.mrxs$/i.test(name) || /^\s*\[GENERAL\]/.test(text)) return 'mirax';
  return /\.vsi$/i.test(name) || startsWith(head, 'SIS\0') ? 'vsi' : undefined;
}

/** Zarr describes itself in files that begin with a dot, and those count. */
export const isHiddenFile = (name: string): boolean => /^\.(?!z(attrs|array|group)$)/.test(name);
