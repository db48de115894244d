export type Bytes = Uint8Array<ArrayBuffer>;

export interface RemoteFile {
  name: string;
  url: string;
  /** Its place in a folder that a server offers. */
  path?: string;
}

export type SingleFile = File | RemoteFile;

/** Files that only make sense together, such as a DICOM series or the chunks of a Zarr. */
export interface FileBundle {
  name: string;
  /** The one by which the format is known. */
  main: SingleFile;
  /** All of them, by their paths from the folder that `main` lies in. */
  members: Map<string, SingleFile>;
  /** A folder beside `main` with too many files to list. Each is looked for when it is needed. */
  folder?: FileSystemDirectoryHandle;
}

/** A file as it travels between the page and its workers. */
export type FileRef = SingleFile | FileBundle;

export interface ByteSource {
  name: string;
  size: number;
  /** What it was opened from, for a format that needs the files beside it. */
  file?: FileRef;
  /** Returns fewer bytes than asked where the file ends first. */
  read(offset: number, length: number, signal?: AbortSignal): Promise<Bytes>;
}

export function joinBytes(parts: Bytes[]): Bytes {
  if (parts.length === 1) return parts[0];
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

export const toHex = (bytes: ArrayBuffer): string =>
  Array.from(new Uint8Array(bytes), (byte) => byte.toString(16).padStart(2, '0')).join('');

/** As a stream, since Node otherwise takes Windows-1252 for Latin-1, and misreads dashes, quotes and Š. */
export function decodeText(bytes: Uint8Array, encoding: string, fatal = false): string {
  const decoder = new TextDecoder(encoding, { fatal });
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}
