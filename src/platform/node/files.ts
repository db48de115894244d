/** A file on disk has a `file:` address. Node's own Blob of a file can neither go to a worker nor pass 4 GB. */

import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { blaming, FileError } from '../../slide/file-error';
import type { ByteSource, Bytes, RemoteFile } from '../../slide/file-ref';
import { bytesOf } from '../../slide/http';
import * as network from '../browser/files';

const MOST_READ_AT_ONCE = 2 ** 30;
const PIECE_BYTES = 2 ** 18;

const isOnDisk = ({ url }: RemoteFile): boolean => url.startsWith('file:');

/** The file is not held open, since a slide may have thousands of them and is never closed. */
export function readPart(path: string, offset: number, length: number): Bytes {
  const bytes = new Uint8Array(length);
  const file = openSync(path, 'r');
  try {
    let filled = 0;
    for (let got = 1; filled < length && got > 0; filled += got)
      got = readSync(
        file,
        bytes,
        filled,
        Math.min(length - filled, MOST_READ_AT_ONCE),
        offset + filled,
      );
    return filled < length ? bytes.slice(0, filled) : bytes;
  } finally {
    closeSync(file);
  }
}

function diskSource({ name, url }: RemoteFile): ByteSource {
  const path = fileURLToPath(url);
  const before = statSync(path, { throwIfNoEntry: false });
  if (!before) throw new FileError(name, `there is no file ${path}.`);
  return {
    name,
    size: before.size,
    async read(offset, length, signal) {
      signal?.throwIfAborted();
      const now = statSync(path, { throwIfNoEntry: false });
      if (now?.mtimeMs !== before.mtimeMs)
        throw new FileError(name, 'the file was changed or moved while open. Open it again.');
      const count = Math.min(length, before.size - offset);
      if (!(count > 0 && offset >= 0)) return new Uint8Array();
      return blaming(name, async () => readPart(path, Math.floor(offset), Math.floor(count)));
    },
  };
}

/** It is read only through these methods: as a part of another Blob it would be empty. */
class LazyBlob extends Blob {
  constructor(
    private readonly source: ByteSource,
    private readonly start = 0,
    private readonly end = source.size,
  ) {
    super();
    Object.defineProperty(this, 'size', { value: end - start });
  }

  override slice(from = 0, to = this.size): Blob {
    const place = (at: number): number =>
      at < 0 ? Math.max(this.end + at, this.start) : Math.min(this.start + at, this.end);
    return new LazyBlob(this.source, place(from), Math.max(place(from), place(to)));
  }

  override bytes = (): Promise<Bytes> => this.source.read(this.start, this.size);
  override arrayBuffer = async (): Promise<ArrayBuffer> => (await this.bytes()).buffer;
  override text = async (): Promise<string> => new TextDecoder().decode(await this.bytes());

  override stream(): ReadableStream<Bytes> {
    let at = 0;
    return new ReadableStream({
      pull: async (controller) => {
        const piece = await this.slice(at, at + PIECE_BYTES).bytes();
        at += PIECE_BYTES;
        if (piece.length > 0) controller.enqueue(piece);
        else controller.close();
      },
    });
  }
}

export const openAddress = async (file: RemoteFile): Promise<ByteSource> =>
  isOnDisk(file) ? diskSource(file) : network.openAddress(file);

export const readAddress = async (file: RemoteFile): Promise<Blob> =>
  isOnDisk(file) ? new LazyBlob(diskSource(file)) : network.readAddress(file);

export async function readIfThere(
  file: RemoteFile,
  beside: RemoteFile,
  signal?: AbortSignal,
): Promise<Bytes | undefined> {
  if (!isOnDisk(file)) return network.readIfThere(file, beside, signal);
  signal?.throwIfAborted();
  return existsSync(fileURLToPath(file.url)) ? bytesOf(await readAddress(file)) : undefined;
}
