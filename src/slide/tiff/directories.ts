import { max, range } from 'd3-array';
import { GeoTIFF, type ImageFileDirectory } from 'geotiff';
import { readView } from '../byte-source';
import { FileError } from '../file-error';
import type { ByteSource } from '../file-ref';

const MAX_DIRECTORIES = 50_000;
const MAX_TAG_BYTES = 64 * 2 ** 20;
const MAX_TAGS = 2 ** 16;
const CLASSIC_LAYOUT = { headBytes: 2, entryBytes: 12 };
const BIG_LAYOUT = { headBytes: 8, entryBytes: 20 };

export interface Directory {
  /** The file that it lies in. */
  source: ByteSource;
  tags: ImageFileDirectory;
  littleEndian: boolean;
  width: number;
  height: number;
  description: string;
  isTiled: boolean;
  /** Empty if the tag is absent. */
  text(tag: number): Promise<string>;
  /** Its SubIFDs, which hold its smaller levels. */
  children(): Promise<Directory[]>;
}

const [DESCRIPTION, SUB_IFDS] = [270, 330];
const MAX_LEVELS = 32;

export function cutOff(source: ByteSource): FileError {
  return new FileError(
    source.name,
    'the file is cut off: its data runs past its end. Copy it again.',
  );
}

/** Part of a long tag. geotiff's own lookup takes every file for little-endian. */
export async function readNumbers(
  source: ByteSource,
  { arrayOffset, itemSize, length }: { arrayOffset: number; itemSize: number; length: number },
  first: number,
  most: number,
  littleEndian: boolean,
): Promise<number[]> {
  const count = Math.max(Math.min(most, length - first), 0);
  const entries = new DataView(
    (await source.read(arrayOffset + first * itemSize, count * itemSize)).buffer,
  );
  return range(count).map((at) => {
    if (itemSize === 8) return Number(entries.getBigUint64(8 * at, littleEndian));
    return itemSize === 4
      ? entries.getUint32(4 * at, littleEndian)
      : entries.getUint16(2 * at, littleEndian);
  });
}

/** The most values that a tag of this directory claims. geotiff sets memory aside for them unchecked. */
async function findLongestTag(
  source: ByteSource,
  { bigTiff, littleEndian }: GeoTIFF,
  offset: number,
): Promise<number> {
  const { headBytes, entryBytes } = bigTiff ? BIG_LAYOUT : CLASSIC_LAYOUT;
  const head = await readView(source, offset, headBytes);
  const entries = bigTiff
    ? Number(head.getBigUint64(0, littleEndian))
    : head.getUint16(0, littleEndian);
  if (entries > MAX_TAGS) return Number.POSITIVE_INFINITY;
  const view = await readView(source, offset + headBytes, entries * entryBytes);
  const counts = range(4, entries * entryBytes, entryBytes).map((at) =>
    bigTiff ? Number(view.getBigUint64(at, littleEndian)) : view.getUint32(at, littleEndian),
  );
  return max(counts) ?? 0;
}

/** The file's images in order. geotiff parses them; it reads nothing but their tags. */
export async function* readDirectories(source: ByteSource): AsyncGenerator<Directory> {
  const damaged = (cause: string): FileError =>
    new FileError(source.name, `the TIFF structure is damaged (${cause}).`);
  const readSlice = async ({ offset, length }: { offset: number; length: number }) => {
    if (offset >= source.size) throw cutOff(source);
    if (length > MAX_TAG_BYTES) throw damaged('a tag is absurdly large');
    return { offset, length, data: (await source.read(offset, length)).buffer };
  };
  try {
    const tiff = await GeoTIFF.fromSource({
      fileSize: source.size,
      fetchSlice: readSlice,
      fetch: (slices) => Promise.all(slices.map(async (slice) => (await readSlice(slice)).data)),
      close: async () => {},
    });
    async function directoryAt(offset: number): Promise<Directory> {
      if ((await findLongestTag(source, tiff, offset)) > MAX_TAG_BYTES)
        throw damaged('a tag is absurdly large');
      const tags = await tiff.parser.parseFileDirectoryAt(offset);
      const [width = 0, height = 0] = [tags.getValue('ImageWidth'), tags.getValue('ImageLength')];
      if (!width || !height) throw damaged('an image has no size');
      async function text(tag: number): Promise<string> {
        const value = (await tags.loadValue(tag)) ?? '';
        return (
          ArrayBuffer.isView(value) ? new TextDecoder().decode(value as Uint8Array) : String(value)
        ).replace(/\0+$/, '');
      }
      async function children(): Promise<Directory[]> {
        const deferred = tags.deferredArrays.get(SUB_IFDS);
        const offsets = deferred
          ? await readNumbers(source, deferred, 0, MAX_LEVELS, tiff.littleEndian)
          : ((await tags.loadValue(SUB_IFDS)) ?? []);
        const listed: number[] =
          typeof offsets === 'number' ? [offsets] : Array.from(offsets, Number);
        const found = await Promise.all(listed.slice(0, MAX_LEVELS).map(directoryAt));
        return found.filter((child) => child.width < width).sort((a, b) => b.width - a.width);
      }
      const [description, isTiled] = [await text(DESCRIPTION), tags.hasTag('TileWidth')];
      return {
        source,
        tags,
        littleEndian: tiff.littleEndian,
        width,
        height,
        description,
        isTiled,
        text,
        children,
      };
    }
    const seen = new Set<number>();
    for (let offset = tiff.firstIFDOffset; offset !== 0; ) {
      if (seen.has(offset)) throw damaged('its directories form a loop');
      if (seen.add(offset).size > MAX_DIRECTORIES)
        throw damaged(`it has over ${MAX_DIRECTORIES} images`);
      const directory = await directoryAt(offset);
      yield directory;
      offset = directory.tags.nextIFDByteOffset;
    }
    if (seen.size === 0) throw damaged('it holds no image');
  } catch (error) {
    if (error instanceof FileError) throw error;
    throw error instanceof RangeError ? cutOff(source) : damaged('a tag cannot be read');
  }
}

export async function readAllDirectories(source: ByteSource): Promise<Directory[]> {
  const directories: Directory[] = [];
  for await (const directory of readDirectories(source)) directories.push(directory);
  return directories;
}
