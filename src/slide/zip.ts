import { unzipSync } from 'fflate';

/** No honest entry of ours or of PyTorch's swells by more. */
const MOST_SWELLING = 100;
const MOST_BYTES = 2 ** 31;

/** The wanted entries of an archive, by path. One that claims an absurd size is left out. */
export function readZip(
  bytes: Uint8Array,
  isWanted: (path: string) => boolean = () => true,
): Record<string, Uint8Array<ArrayBuffer>> {
  const limit = Math.min(MOST_SWELLING * bytes.length, MOST_BYTES);
  try {
    return unzipSync(bytes, {
      filter: ({ name, originalSize }) => isWanted(name) && originalSize <= limit,
    });
  } catch {
    throw new Error('the file is cut off or damaged. Copy it again.');
  }
}
