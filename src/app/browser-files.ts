import type { SingleFile } from '../slide/file-ref';
import { isHiddenFile } from '../slide/signatures';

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

async function filesUnder(entry: FileSystemEntry): Promise<File[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) =>
      (entry as FileSystemFileEntry).file(resolve, reject),
    );
    droppedPaths.set(file, entry.fullPath.slice(1));
    return [file];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const files: File[] = [];
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) =>
      reader.readEntries(resolve, reject),
    );
    if (batch.length === 0) return files;
    for (const found of await Promise.all(batch.filter(isVisible).map(filesUnder)))
      for (const file of found) files.push(file);
  }
}

/** The dropped files, and all those in dropped folders. Must be called during the drop event. */
export async function droppedFiles({ items }: DataTransfer): Promise<File[]> {
  const found = [...items].map((item) => {
    const entry = item.webkitGetAsEntry();
    return entry?.isDirectory ? filesUnder(entry) : (item.getAsFile() ?? []);
  });
  return (await Promise.all(found)).flat();
}
