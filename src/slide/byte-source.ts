import { FileError } from './file-error';

export type Bytes = Uint8Array<ArrayBuffer>;

/** A file as it travels between the page and its workers. */
export type FileRef = File | { name: string; url: string };

export interface ByteSource {
  name: string;
  size: number;
  /** Returns fewer bytes than asked where the file ends first. */
  read(offset: number, length: number, signal?: AbortSignal): Promise<Bytes>;
}

export async function openSource(file: FileRef): Promise<ByteSource> {
  const source = 'url' in file ? await urlSource(file.name, file.url) : fileSource(file);
  if (source.size === 0) throw new FileError(file.name, 'the file is empty. Copy it again.');
  return source;
}

/** For small files, and those that can only be read from start to end. */
export async function readWhole(file: FileRef): Promise<Blob> {
  return 'url' in file ? (await request(file.name, file.url, {})).blob() : file;
}

export async function readBytes(file: FileRef): Promise<Bytes> {
  return new Uint8Array(await (await readWhole(file)).arrayBuffer());
}

export function startsWith(bytes: Uint8Array, signature: readonly number[] | string): boolean {
  const codes = typeof signature === 'string' ? new TextEncoder().encode(signature) : signature;
  return codes.every((code, index) => bytes[index] === code);
}

function fileSource(file: File): ByteSource {
  return {
    name: file.name,
    size: file.size,
    async read(offset, length, signal) {
      signal?.throwIfAborted();
      try {
        return new Uint8Array(await file.slice(offset, offset + length).arrayBuffer());
      } catch {
        throw new FileError(file.name, 'the file was changed or moved while open. Open it again.');
      }
    },
  };
}

async function urlSource(name: string, url: string): Promise<ByteSource> {
  const head = await request(name, url, { method: 'HEAD' });
  const length = head.headers.get('Content-Length');
  if (length === null) throw new FileError(name, 'the server does not tell the size of the file.');
  const size = Number(length);
  return {
    name,
    size,
    async read(offset, length, signal) {
      const end = Math.min(offset + length, size);
      if (end <= offset) return new Uint8Array();
      const headers = { Range: `bytes=${offset}-${end - 1}` };
      // The HTTP cache would let only one range of a file be fetched at a time.
      const response = await request(name, url, { headers, signal, cache: 'no-store' });
      if (response.status !== 206) {
        await response.body?.cancel();
        throw new FileError(name, 'the server ignores range requests. Download the file instead.');
      }
      return new Uint8Array(await response.arrayBuffer());
    },
  };
}

async function request(name: string, url: string, init: RequestInit): Promise<Response> {
  const response = await fetch(url, init).catch(() => {
    init.signal?.throwIfAborted();
    throw new FileError(name, 'the server cannot be reached, or does not allow this page (CORS).');
  });
  if (!response.ok) throw new FileError(name, `the server answered ${response.status}.`);
  return response;
}
