import { unzipSync } from 'fflate';

const MOST_BYTES = 2 ** 31;

/** The wanted entries of an archive, by path. One that claims over `mostSwelling` times the archive's size is left out. */
export function readZip(
  bytes: Uint8Array,
  mostSwelling = 100,
  isWanted: (path: string) => boolean = () => true,
): Record<string, Uint8Array<ArrayBuffer>> {
  const limit = Math.min(mostSwelling * bytes.length, MOST_BYTES);
  try {
    return unzipSync(bytes, {
      filter: ({ name, originalSize }) => isWanted(name) && originalSize <= limit,
    });
  } catch {
    throw new Error('the file is cut off or damaged. Copy it again.');
  }
}
