import { blobSource } from './blob-source';
import { FileError } from './file-error';
import type { ByteSource, Bytes, FileRef, RemoteFile, SingleFile } from './file-ref';
import { bytesOf, expectOk, request } from './http';
import { urlSource } from './url-source';

export type { ByteSource, Bytes, FileBundle, FileRef, RemoteFile, SingleFile } from './file-ref';

export const mainOf = (file: FileRef): SingleFile => ('main' in file ? file.main : file);

export async function openSource(file: FileRef): Promise<ByteSource> {
  const main = mainOf(file);
  const source = 'url' in main ? await urlSource(file.name, main.url) : blobSource(file.name, main);
  if (source.size === 0) throw new FileError(file.name, 'the file is empty. Copy it again.');
  return { file, ...source };
}

/** For small files, and those that can only be read from start to end. */
export async function readWhole(file: FileRef): Promise<Blob> {
  const main = mainOf(file);
  return 'url' in main
    ? request(file.name, main.url, {}, (response) => expectOk(file.name, response).blob())
    : main;
}

export async function readBytes(file: FileRef): Promise<Bytes> {
  return bytesOf(await readWhole(file));
}

/** The file at a path from a source's folder, if there is or may be one. */
export function fileBeside({ file }: ByteSource, path: string): SingleFile | undefined {
  if (file && 'members' in file) return file.members.get(path);
  if (!file || !('url' in file)) return undefined;
  const base = new URL(file.url);
  // A path comes from a file's content, and must not lead to another place.
  const url = new URL(
    `./${path
      .split('/')
      .filter((part) => part !== '..')
      .map(encodeURIComponent)
      .join('/')}${base.search}`,
    base,
  );
  return { name: file.name, url: url.href };
}

/** Undefined if it is not there. */
export async function readBeside(
  source: ByteSource,
  path: string,
  signal?: AbortSignal,
): Promise<Bytes | undefined> {
  const file = fileBeside(source, path);
  if (!file || !('url' in file))
    return file && blobSource(source.name, file).read(0, file.size, signal);
  // Object stores answer 403 for what is missing.
  const statusOf = (url: string): Promise<number> =>
    request(
      source.name,
      url,
      { signal },
      async ({ status, body }) => body?.cancel().then(() => status) ?? status,
    );
  return request(source.name, file.url, { signal }, async (response) => {
    // But so they do for all, once a signed address has expired.
    const isMissing =
      response.status === 404 ||
      (response.status === 403 && (await statusOf((source.file as RemoteFile).url)) !== 403);
    return isMissing ? undefined : bytesOf(expectOk(source.name, response));
  });
}

export function startsWith(bytes: Uint8Array, signature: readonly number[] | string): boolean {
  const codes = typeof signature === 'string' ? new TextEncoder().encode(signature) : signature;
  return codes.every((code, index) => bytes[index] === code);
}

export const fromBase64 = (text: string): Bytes =>
  Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
