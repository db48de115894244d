import type { FileRef, SingleFile } from '../../slide/file-ref';
import { nameSlide } from '../../slide/names';
import { findFolderOfParts, isHiddenFile } from '../../slide/signatures';

const RELEASE_AFTER_MS = 60_000;

export function download(content: Blob, fileName: string): void {
  const href = URL.createObjectURL(content);
  Object.assign(document.createElement('a'), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), RELEASE_AFTER_MS);
}

const isVisible = ({ name }: { name: string }): boolean => !isHiddenFile(name);

const droppedPaths = new WeakMap<File, string>();

/** A file's place in the folder that it came with. */
export function getPath(file: SingleFile): string {
  return (
    ('url' in file ? file.path : droppedPaths.get(file) || file.webkitRelativePath) || file.name
  );
}

export function chooseFiles(kind: 'files' | 'folder'): Promise<File[]> {
  const input = Object.assign(document.createElement('input'), {
    type: 'file',
    multiple: true,
    webkitdirectory: kind === 'folder',
  });
  return new Promise((resolve) => {
    input.addEventListener('change', () => resolve([...(input.files ?? [])].filter(isVisible)));
    input.addEventListener('cancel', () => resolve([]));
    input.click();
  });
}

/** Finds a dropped folder's handle, where the browser has such. Unlike an entry, it can go to a worker. */
type OpenFolder = (entry: FileSystemEntry) => Promise<FileSystemDirectoryHandle | undefined>;

async function readFile(entry: FileSystemEntry): Promise<File> {
  const file = await new Promise<File>((resolve, reject) =>
    (entry as FileSystemFileEntry).file(resolve, reject),
  );
  droppedPaths.set(file, entry.fullPath.slice(1));
  return file;
}

async function listEntries(folder: FileSystemEntry): Promise<FileSystemEntry[]> {
  const reader = (folder as FileSystemDirectoryEntry).createReader();
  const entries: FileSystemEntry[] = [];
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) =>
      reader.readEntries(resolve, reject),
    );
    if (batch.length === 0) return entries.filter(isVisible);
    entries.push(...batch);
  }
}

/** A Deep Zoom's thousands of tiles are not listed, but read as they are needed. */
async function gather(entries: FileSystemEntry[], openFolder: OpenFolder): Promise<FileRef[]> {
  const rest = new Set(entries);
  const bundles: FileRef[] = [];
  for (const descriptor of entries.filter(({ name, isFile }) => isFile && /\.dzi$/i.test(name))) {
    const tiles = entries.find(({ name }) => name === findFolderOfParts(descriptor.name));
    const folder = tiles && (await openFolder(tiles).catch(() => undefined));
    if (!folder) continue;
    const name = nameSlide(descriptor.fullPath.slice(1));
    bundles.push({ name, main: await readFile(descriptor), members: new Map(), folder });
    rest.delete(descriptor);
    rest.delete(tiles);
  }
  const others = [...rest].map(async (entry) =>
    entry.isFile ? readFile(entry) : gather(await listEntries(entry), openFolder),
  );
  return [...bundles, ...(await Promise.all(others)).flat()];
}

/** The dropped files, and all those in dropped folders. Must be called during the drop event. */
export async function droppedFiles({ items }: DataTransfer): Promise<FileRef[]> {
  const entries: FileSystemEntry[] = [];
  const files: File[] = [];
  const handles = new Map<string, Promise<FileSystemHandle | null> | undefined>();
  for (const item of items as Iterable<
    DataTransferItem & { getAsFileSystemHandle?(): Promise<FileSystemHandle | null> }
  >) {
    const entry = item.webkitGetAsEntry();
    if (entry?.isDirectory)
      handles.set(
        entry.name,
        item.getAsFileSystemHandle?.().catch(() => null),
      );
    if (entry && (entry.isDirectory || /\.dzi$/i.test(entry.name))) entries.push(entry);
    else files.push(...[item.getAsFile() ?? []].flat());
  }
  const openFolder: OpenFolder = async ({ fullPath }) => {
    const [top, ...path] = fullPath.slice(1).split('/');
    let folder = ((await handles.get(top)) ?? undefined) as FileSystemDirectoryHandle | undefined;
    for (const name of path) folder = await folder?.getDirectoryHandle(name);
    return folder;
  };
  return [...files, ...(await gather(entries, openFolder))];
}
