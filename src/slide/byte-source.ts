import { openAddress, readAddress, readIfThere } from '#platform/files';
import { blobSource } from './blob-source';
import { FileError } from './file-error';
import type { ByteSource, Bytes, FileRef, RemoteFile, SingleFile } from './file-ref';
import { bytesOf } from './http';

export type { ByteSource, Bytes, FileBundle, FileRef, RemoteFile, SingleFile } from './file-ref';

export { startsWith } from './magic';

export const mainOf = (file: FileRef): SingleFile => ('main' in file ? file.main : file);

export async function openSource(file: FileRef): Promise<ByteSource> {
  const main = mainOf(file);
  const source =
    'url' in main ? await openAddress({ ...main, name: file.name }) : blobSource(file.name, main);
  if (source.size === 0) throw new FileError(file.name, 'the file is empty. Copy it again.');
  return { file, ...source };
}

/** For small files, and those that can only be read from start to end. */
export async function readWhole(file: FileRef): Promise<Blob> {
  const main = mainOf(file);
  return 'url' in main ? readAddress({ ...main, name: file.name }) : main;
}

export async function readBytes(file: FileRef): Promise<Bytes> {
  return bytesOf(await readWhole(file));
}

async function findInFolder(
  folder: FileSystemDirectoryHandle,
  path: string[],
): Promise<File | undefined> {
  try {
    const [name, ...rest] = path;
    if (rest.length > 0) return await findInFolder(await folder.getDirectoryHandle(name), rest);
    return await (await folder.getFileHandle(name)).getFile();
  } catch (error) {
    if ((error as Error).name !== 'NotFoundError') throw error;
  }
}

/** The file at a path from a source's folder, if there is or may be one. */
export function fileBeside({ file }: ByteSource, path: string): SingleFile | undefined {
  if (file && 'members' in file) return file.members.get(path);
  // A file on disk comes bundled with all that belongs to it.
  if (!file || !('url' in file) || file.url.startsWith('file:')) return undefined;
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
  const [top, ...rest] = path.split('/');
  const folder = source.file && 'main' in source.file ? source.file.folder : undefined;
  const file = folder?.name === top ? await findInFolder(folder, rest) : fileBeside(source, path);
  if (!file || !('url' in file))
    return file && blobSource(source.name, file).read(0, file.size, signal);
  return readIfThere(
    { ...file, name: source.name },
    mainOf(source.file ?? file) as RemoteFile,
    signal,
  );
}

/** For reading parts of a file that must be there. */
export async function openBeside(source: ByteSource, path: string): Promise<ByteSource> {
  const file = fileBeside(source, path);
  if (file) return openSource(file);
  throw new FileError(source.name, `its file ${path} was not given with it. Drop them together.`);
}

/** The name of the file itself, which a bundle's may differ from. */
export function findOwnName({ file, name }: ByteSource): string {
  const main = file && mainOf(file);
  if (!main || !('url' in main)) return main?.name ?? name;
  return decodeURIComponent(new URL(main.url).pathname.split('/').at(-1) ?? '');
}

/** Throws a RangeError if the file ends first, before any memory is taken. */
export async function readView(
  source: ByteSource,
  offset: number,
  length: number,
): Promise<DataView<ArrayBuffer>> {
  if (!(offset >= 0 && length >= 0 && offset + length <= source.size))
    throw new RangeError('past the end');
  const bytes = await source.read(offset, length);
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export const readOffset = (view: DataView, at: number): number =>
  Number(view.getBigUint64(at, true));

export const fromBase64 = (text: string): Bytes =>
  Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
