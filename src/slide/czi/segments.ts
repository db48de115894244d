/** A CZI file is a row of segments, each with a header of 32 bytes. The first says where the others lie. */

import { readOffset, readView } from '../byte-source';
import type { ByteSource, Bytes } from '../file-ref';

const HEADER = 32;
/** The fixed part of most segments, after the header. */
const FIXED = 256;
const MOST_DIMENSIONS = 16;

export interface Extent {
  start: number;
  size: number;
  /** Less than `size` in a smaller level. */
  stored: number;
}

/** An entry of the directory: one picture of one channel. */
export interface Block {
  position: number;
  pixelType: number;
  compression: number;
  entryBytes: number;
  /** By letter: X, Y, C, Z, T, S for the scene, M for the place in the pile, and others. */
  dimensions: Record<string, Extent | undefined>;
}

export interface Attachment {
  name: string;
  type: string;
  position: number;
}

const readName = ({ buffer, byteOffset }: DataView, at: number, length: number): string =>
  new TextDecoder().decode(new Uint8Array(buffer, byteOffset + at, length)).replace(/\0.*/s, '');

async function readStart(
  source: ByteSource,
  position: number,
  id: string,
  length: number,
): Promise<DataView<ArrayBuffer>> {
  const view = await readView(source, position, HEADER + length);
  if (readName(view, 0, 16) !== id) throw new RangeError(`no ${id}`);
  return view;
}

async function readBlocks(source: ByteSource, position: number): Promise<Block[]> {
  const start = await readStart(source, position, 'ZISRAWDIRECTORY', 4);
  // Some writers leave out the size that is used, and give only what is allocated.
  const view = await readView(
    source,
    position + HEADER,
    readOffset(start, 24) || readOffset(start, 16),
  );
  const blocks: Block[] = [];
  for (let at = 128; blocks.length < start.getInt32(HEADER, true); ) {
    const count = view.getUint32(at + 28, true);
    if (count > MOST_DIMENSIONS) throw new RangeError('too many dimensions');
    if (view.getInt32(at + 14, true) !== 0)
      throw new Error(
        'its pixels lie in further files, which cannot be read. Save it as one file in ZEN.',
      );
    const dimensions: Block['dimensions'] = {};
    for (let entry = at + 32; entry < at + 32 + 20 * count; entry += 20)
      dimensions[String.fromCharCode(view.getUint8(entry))] = {
        start: view.getInt32(entry + 4, true),
        size: view.getInt32(entry + 8, true),
        stored: view.getInt32(entry + 16, true) || view.getInt32(entry + 8, true),
      };
    const entryBytes = 32 + 20 * count;
    blocks.push({
      pixelType: view.getInt32(at + 2, true),
      position: readOffset(view, at + 6),
      compression: view.getInt32(at + 18, true),
      entryBytes,
      dimensions,
    });
    at += entryBytes;
  }
  return blocks;
}

async function readXml(source: ByteSource, position: number): Promise<string> {
  const start = await readStart(source, position, 'ZISRAWMETADATA', 4);
  return new TextDecoder().decode(
    await readView(source, position + HEADER + FIXED, start.getInt32(HEADER, true)),
  );
}

async function readAttachments(source: ByteSource, position: number): Promise<Attachment[]> {
  const length = (await readStart(source, position, 'ZISRAWATTDIR', 4)).getInt32(HEADER, true);
  const view = await readView(source, position + HEADER + FIXED, 128 * length);
  return Array.from({ length }, (_, entry) => ({
    position: readOffset(view, 128 * entry + 12),
    type: readName(view, 128 * entry + 40, 8),
    name: readName(view, 128 * entry + 48, 80),
  }));
}

export async function readContents(
  source: ByteSource,
): Promise<{ blocks: Block[]; xml: string; attachments: Attachment[] }> {
  const header = await readStart(source, 0, 'ZISRAWFILE', 80);
  const metadata = readOffset(header, 92);
  const attached = readOffset(header, 104);
  const [blocks, xml, attachments] = await Promise.all([
    readBlocks(source, readOffset(header, 84)),
    metadata ? readXml(source, metadata) : '',
    attached ? readAttachments(source, attached) : [],
  ]);
  return { blocks, xml, attachments };
}

export async function readStream(
  source: ByteSource,
  { position, entryBytes }: Block,
): Promise<Bytes> {
  const start = await readStart(source, position, 'ZISRAWSUBBLOCK', 16);
  const offset =
    position + HEADER + Math.max(FIXED, 16 + entryBytes) + start.getInt32(HEADER, true);
  return source.read(offset, readOffset(start, HEADER + 8));
}

/** An attachment is a file inside the file. */
export async function openAttachment(
  source: ByteSource,
  { position }: Attachment,
): Promise<ByteSource> {
  const size = (await readStart(source, position, 'ZISRAWATTACH', 4)).getUint32(HEADER, true);
  const start = position + HEADER + FIXED;
  return {
    name: source.name,
    size,
    read: (offset, length, signal) =>
      source.read(start + offset, Math.min(length, size - offset), signal),
  };
}
