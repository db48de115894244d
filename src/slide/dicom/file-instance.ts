import { inBlocks } from '../block-cache';
import { openSource } from '../byte-source';
import { blaming, FileError } from '../file-error';
import type { ByteSource, Bytes, FileRef } from '../file-ref';
import { bytesOf } from '../http';
import { startsWith } from '../magic';
import { once } from '../once';
import { type Bulk, type Dataset, type Instance, TAGS } from './dataset';
import { rawFrameBytes } from './frames';
import { readDataset } from './parser';

const RAW_SYNTAXES = ['1.2.840.10008.1.2', '1.2.840.10008.1.2.1'];
/** Baseline JPEG, JPEG-LS, JPEG 2000 and its high-throughput form. */
const COMPRESSED_SYNTAX = /^1\.2\.840\.10008\.1\.2\.4\.(50|8[01]|9[01]|20[123])$/;
const ITEM_TAG = 0xe000fffe;
const MAX_FRAGMENT_BYTES = 2 ** 28;
const FRAME_SIGNATURES = [
  [0xff, 0xd8, 0xff],
  [0xff, 0x4f, 0xff, 0x51],
  [0, 0, 0, 12, 0x6a, 0x50],
];

interface Fragment {
  start: number;
  end: number;
  opensFrame: boolean;
}

/** Null after the last. */
async function fragmentAt(source: ByteSource, offset: number): Promise<Fragment | null> {
  const bytes = await source.read(offset, 16);
  const view = new DataView(bytes.buffer);
  if (
    bytes.length < 8 ||
    view.getUint32(0, true) !== ITEM_TAG ||
    view.getUint32(4, true) > MAX_FRAGMENT_BYTES
  )
    return null;
  const opensFrame = FRAME_SIGNATURES.some((signature) => startsWith(bytes.subarray(8), signature));
  return { start: offset + 8, end: offset + 8 + view.getUint32(4, true), opensFrame };
}

/** Returns where a frame's first fragment lies: by the extended or the basic offset table, or by a walk. */
async function frameLocator(
  source: ByteSource,
  dataset: Dataset,
  pixels: Bulk,
): Promise<(index: number) => Promise<number | undefined>> {
  const basic = await fragmentAt(source, pixels.offset);
  if (!basic) throw new Error('its compressed pixels are damaged.');
  const extended = dataset.bulk('extendedOffsets');
  const [table, size] = extended
    ? [extended, 8]
    : [{ offset: basic.start, length: basic.end - basic.start }, 4];
  if (table.length >= size * dataset.number('frameCount', 1)) {
    return async (index) => {
      const entry = new DataView((await source.read(table.offset + size * index, size)).buffer);
      if (entry.byteLength < size) return undefined;
      return (
        basic.end + (size === 8 ? Number(entry.getBigUint64(0, true)) : entry.getUint32(0, true))
      );
    };
  }
  const starts: number[] = [];
  let [next, walk]: [number | null, Promise<unknown>] = [basic.end, Promise.resolve()];
  return async (index) => {
    walk = walk
      .catch(() => {})
      .then(async () => {
        while (starts.length <= index && next !== null) {
          const fragment: Fragment | null = await fragmentAt(source, next);
          if (fragment?.opensFrame) starts.push(next);
          next = fragment?.end ?? null;
        }
      });
    await walk;
    return starts[index];
  };
}

export async function openInstance(file: FileRef, cachedBlocks?: number): Promise<Instance> {
  const source = inBlocks(await openSource(file), cachedBlocks);
  const header = await readDataset(source, TAGS.frameGroups);
  const syntax = header.text('transferSyntax');
  const isRaw = RAW_SYNTAXES.includes(syntax);
  if (!isRaw && !COMPRESSED_SYNTAX.test(syntax))
    throw new Error(
      `it is compressed in a way that cannot be read (transfer syntax ${syntax}). Convert it with gdcmconv --raw.`,
    );
  const whole = once(() => blaming(file.name, () => readDataset(source)));
  const pixels = once(async () => {
    const found = (await whole()).bulk('pixelData');
    if (!found) throw new FileError(file.name, 'it holds no pixels. Copy it again.');
    return found;
  });
  const locator = once(() =>
    blaming(file.name, async () => frameLocator(source, await whole(), await pixels())),
  );
  const profile = header.items('opticalPaths')[0]?.bulk('profile');
  return {
    name: file.name,
    header,
    whole,
    readProfile: profile?.length ? () => source.read(profile.offset, profile.length) : undefined,
    async readFrame(index, signal) {
      if (isRaw) {
        const length = rawFrameBytes(header);
        return {
          isRaw,
          stream: await source.read((await pixels()).offset + index * length, length, signal),
        };
      }
      const offset = await (await locator())(index);
      const parts: Bytes[] = [];
      let fragment = offset === undefined ? null : await fragmentAt(source, offset);
      for (
        ;
        fragment && (parts.length === 0 || !fragment.opensFrame);
        fragment = await fragmentAt(source, fragment.end)
      )
        parts.push(await source.read(fragment.start, fragment.end - fragment.start, signal));
      return { isRaw, stream: parts.length === 1 ? parts[0] : await bytesOf(new Blob(parts)) };
    },
  };
}
