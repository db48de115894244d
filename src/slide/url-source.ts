/**
 * A server need not expose Content-Range, and one that ignores ranges is given up after a slide's
 * first megabyte.
 */

import { blobSource } from './blob-source';
import { FileError } from './file-error';
import type { ByteSource, Bytes } from './file-ref';
import { bytesOf, expectOk, mergingReads, request } from './http';
import { isCzi, isDicom, isTiff } from './magic';

/** Up to this size a server need not know ranges. */
const SMALL_BYTES = 2 ** 20;
const OWN_FILE_BYTES = 2 ** 24;
/** Overlays and plain pictures are read whole in any case. */
const UNTILED_BYTES = 2 ** 28;

export const DICOMWEB_SERIES = /^(.*\/studies\/[\d.]+\/series\/[\d.]+)(\/metadata)?\/?$/;

/** The address of a folder or a service stands for the one file that describes it. */
async function describedAt(name: string, address: string): Promise<ByteSource | undefined> {
  const url = new URL(address);
  const series = DICOMWEB_SERIES.exec(url.pathname)?.[1];
  const isZarr = /\.zarr(\/\d+)?\/?$/i.test(url.pathname);
  const folder = url.pathname.replace(/\/$/, '');
  const paths = series
    ? [`${series}/metadata`]
    : isZarr
      ? [`${folder}/zarr.json`, `${folder}/.zattrs`]
      : [];
  for (const [index, pathname] of paths.entries()) {
    const { href } = Object.assign(url, { pathname });
    const headers = series ? { Accept: 'application/dicom+json' } : undefined;
    const blob = await request(name, href, { headers }, async (response) =>
      !response.ok && index < paths.length - 1 ? null : expectOk(name, response).blob(),
    );
    if (blob) return { ...blobSource(name, blob), file: { name, url: href } };
  }
}

const IGNORES_RANGES = 'the server ignores range requests. Download the file instead.';

/** A body of unknown length is given up as soon as it proves too long. */
async function readIfSmall(name: string, { body }: Response, mostOfSlide: number): Promise<Blob> {
  const reader = body?.getReader();
  const pieces: Bytes[] = [];
  let size = 0;
  for (let piece = await reader?.read(); piece?.value; piece = await reader?.read()) {
    pieces.push(piece.value);
    size += piece.value.length;
    const isTiled = [isTiff, isDicom, isCzi].some((isKind) => isKind(pieces[0]));
    if (size <= (isTiled ? mostOfSlide : UNTILED_BYTES)) continue;
    await reader?.cancel();
    throw new FileError(name, IGNORES_RANGES);
  }
  return new Blob(pieces);
}

/**
 * The file's size, or all of a small file if the server sends that. It asks by ranges, which are
 * never compressed, and which a signed address allows, as it does not HEAD.
 */
async function probe(name: string, url: string): Promise<number | Blob> {
  // The app's own models and sample must open from any host, and from the service worker.
  const mostWhole =
    new URL(url).origin === globalThis.location?.origin ? OWN_FILE_BYTES : SMALL_BYTES;
  const ask = (range: string): RequestInit => ({
    headers: { Range: `bytes=${range}` },
    cache: 'no-store',
  });
  const told = await request(name, url, ask('0-0'), async (response) => {
    // An empty file has no range.
    if (response.status === 416) return 0;
    const { headers, status, body } = expectOk(name, response);
    const length = Number(headers.get('Content-Length'));
    if (status === 200 && length <= mostWhole) return readIfSmall(name, response, mostWhole);
    await body?.cancel();
    return status === 206 ? Number(headers.get('Content-Range')?.split('/')[1]) : length;
  });
  if (!Number.isNaN(told)) return told;
  // CORS hides Content-Range unless the server exposes it, and never hides Content-Length.
  for (const init of [{ method: 'HEAD' }, ask('0-')]) {
    const length = await request(name, url, init, async ({ ok, headers, body }) => {
      await body?.cancel();
      return ok ? Number(headers.get('Content-Length')) : 0;
    }).catch(() => 0);
    if (length > 0) return length;
  }
  throw new FileError(name, 'the server does not tell the size of the file.');
}

export async function urlSource(name: string, url: string): Promise<ByteSource> {
  const described = await describedAt(name, url);
  if (described) return described;
  const size = await probe(name, url);
  if (size instanceof Blob) return blobSource(name, size);
  const readRange = mergingReads((start, end, signal) => {
    // The HTTP cache would let only one range of a file be fetched at a time.
    const init: RequestInit = {
      headers: { Range: `bytes=${start}-${end - 1}` },
      signal,
      cache: 'no-store',
    };
    return request(name, url, init, async (response) => {
      if (expectOk(name, response).status === 206) {
        const total = Number(response.headers.get('Content-Range')?.split('/')[1] ?? size);
        if (total && total !== size)
          throw new FileError(name, 'the file was changed while open. Open it again.');
        const bytes = await bytesOf(response);
        if (bytes.length < end - start)
          throw new FileError(name, 'the server sent less than was asked for.');
        return bytes;
      }
      if (size <= SMALL_BYTES) return (await bytesOf(response)).slice(start, end);
      await response.body?.cancel();
      throw new FileError(name, IGNORES_RANGES);
    });
  });
  return {
    name,
    size,
    async read(offset, length, signal) {
      const end = Math.min(offset + length, size);
      return end > offset ? readRange(offset, end, signal) : new Uint8Array();
    },
  };
}
