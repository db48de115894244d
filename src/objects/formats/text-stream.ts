import { messageOf } from '../../slide/file-error';
import { type Bytes, decodeText } from '../../slide/file-ref';
import { startsWith } from '../../slide/magic';
import { encodeText } from './byte-writer';

const GZIP = [0x1f, 0x8b];

async function firstBytes(stream: ReadableStream<Bytes>): Promise<Bytes> {
  const reader = stream.getReader();
  const { value } = await reader.read();
  await reader.cancel();
  return value ?? new Uint8Array();
}

/** By the byte-order mark, or else by where the zero of a leading ASCII character falls. */
export function encodingOf(head: Uint8Array): string {
  if (startsWith(head, [0xff, 0xfe]) || (head[0] !== 0 && head[1] === 0)) return 'utf-16le';
  if (startsWith(head, [0xfe, 0xff]) || (head[0] === 0 && head[1] !== 0)) return 'utf-16be';
  return 'utf-8';
}

export async function unzipped(file: Blob): Promise<() => ReadableStream<Bytes>> {
  const isGzip = startsWith(new Uint8Array(await file.slice(0, 2).arrayBuffer()), GZIP);
  return () =>
    isGzip ? file.stream().pipeThrough(new DecompressionStream('gzip')) : file.stream();
}

export function unreadable(): never {
  throw new Error('its data is cut off or damaged. Copy it again.');
}

/** The start of a file's text, decoded as well as may be, to tell its format by. */
export async function peekText(file: Blob): Promise<string> {
  return looseText(await firstBytes((await unzipped(file))()).catch(unreadable));
}

export function looseText(head: Uint8Array): string {
  const start = head.subarray(0, 2 ** 16);
  try {
    // As a stream, since the last letter may be cut in two.
    return new TextDecoder(encodingOf(head), { fatal: true }).decode(start, { stream: true });
  } catch {
    return decodeText(start, encodingOf(head) === 'utf-8' ? 'windows-1252' : encodingOf(head));
  }
}

/** The text of a file in pieces, unzipped if it is gzip. No string ever holds all of it. */
export async function* readText(file: Blob): AsyncGenerator<string> {
  const open = await unzipped(file);
  const head = await firstBytes(open()).catch(unreadable);
  const decoder = new TextDecoder(encodingOf(head), { fatal: true });
  const reader = open().getReader();
  try {
    for (let done = false; !done; ) {
      const piece = await reader.read().catch(unreadable);
      done = piece.done;
      yield decode(decoder, piece.value, done);
    }
  } finally {
    await reader.cancel().catch(() => {});
  }
}

function decode(decoder: TextDecoder, bytes: Bytes | undefined, isLast: boolean): string {
  try {
    return decoder.decode(bytes, { stream: !isLast });
  } catch {
    throw new Error('its text is not Unicode, so names could be misread. Save it as UTF-8.');
  }
}

/** Encodes text as it is made. The browser may keep the result on disk. */
export const writeText = (pieces: Iterable<string | Bytes>, gzip: boolean): Promise<Blob> =>
  new Response(streamText(pieces, gzip)).blob();

/** Each piece is made only when it is read. */
export function streamText(pieces: Iterable<string | Bytes>, gzip: boolean): ReadableStream<Bytes> {
  const iterator = pieces[Symbol.iterator]();

  const bytes = new ReadableStream<Bytes>({
    pull(controller) {
      const { done, value } = iterator.next();
      if (done) controller.close();
      else controller.enqueue(typeof value === 'string' ? encodeText(value) : value);
    },
  });
  return gzip ? bytes.pipeThrough(new CompressionStream('gzip')) : bytes;
}

/** For files that are small enough to parse at once. */
export async function readJson(file: Blob): Promise<unknown> {
  let text = '';
  for await (const piece of readText(file)) text += piece;
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Error(`it is not valid JSON (${messageOf(error).replace(/\s+/g, ' ')}).`);
  }
}
