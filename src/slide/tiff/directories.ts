import { GeoTIFF, type ImageFileDirectory } from 'geotiff';
import { type ByteSource, startsWith } from '../byte-source';
import { FileError } from '../file-error';

const SIGNATURES = ['II*\0', 'MM\0*', 'II+\0', 'MM\0+'];
const MAX_DIRECTORIES = 4096;
const MAX_TAG_BYTES = 64 * 2 ** 20;

export interface Directory {
  tags: ImageFileDirectory;
  littleEndian: boolean;
  width: number;
  height: number;
  description: string;
  isTiled: boolean;
}

export function isTiff(head: Uint8Array): boolean {
  return SIGNATURES.some((signature) => startsWith(head, signature));
}

export function cutOff(source: ByteSource): FileError {
  return new FileError(
    source.name,
    'the file is cut off: its data runs past its end. Copy it again.',
  );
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
    const seen = new Set<number>();
    for (let offset = tiff.firstIFDOffset; offset !== 0 && seen.size < MAX_DIRECTORIES; ) {
      if (seen.has(offset)) throw damaged('its directories form a loop');
      seen.add(offset);
      const tags = await tiff.parser.parseFileDirectoryAt(offset);
      const [width, height] = [tags.getValue('ImageWidth'), tags.getValue('ImageLength')];
      if (!width || !height) throw damaged('an image has no size');
      const description = String((await tags.loadValue('ImageDescription')) ?? '');
      const isTiled = tags.hasTag('TileWidth');
      yield { tags, littleEndian: tiff.littleEndian, width, height, description, isTiled };
      offset = tags.nextIFDByteOffset;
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
