import { FileError } from './file-error';
import type { ByteSource } from './file-ref';
import { bytesOf } from './http';

export function blobSource(name: string, blob: Blob): ByteSource {
  return {
    name,
    size: blob.size,
    async read(offset, length, signal) {
      signal?.throwIfAborted();
      try {
        return await bytesOf(blob.slice(offset, offset + length));
      } catch {
        throw new FileError(name, 'the file was changed or moved while open. Open it again.');
      }
    },
  };
}
