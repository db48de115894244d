import { blobSource } from './blob-source';
import { FileError } from './file-error';
import type { ByteSource } from './file-ref';
import { bytesOf, expectOk, mergingReads, request } from './http';

/** Up to this size a server need not know ranges. */
const SMALL_BYTES = 2 ** 20;
const OWN_FILE_BYTES = 2 ** 24;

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

/**
 * The file's size, or all of a small file if the server sends that. It asks by a range, which is never compressed, and
 * which a signed address allows. HEAD serves where CORS hides the answer.
 */
async function probe(name: string, url: string): Promise<number | Blob> {
  // The app's own models and sample must open from any host, and from the service worker.
  const mostWhole =
    new URL(url).origin === globalThis.location?.origin ? OWN_FILE_BYTES : SMALL_BYTES;
  const init: RequestInit = { headers: { Range: 'bytes=0-0' }, cache: 'no-store' };
  const told = await request(name, url, init, async (response) => {
    // An empty file has no range.
    if (response.status === 416) return '0';
    const { headers, status, body } = expectOk(name, response);
    const length = headers.get('Content-Length');
    if (status === 200 && Number(length) <= mostWhole) return response.blob();
    await body?.cancel();
    return status === 206 ? headers.get('Content-Range')?.split('/')[1] : length;
  });
  if (told instanceof Blob) return told;
  const size = Number(
    told ??
      (await request(
        name,
        url,
        { method: 'HEAD' },
        async ({ ok, headers }) => (ok && headers.get('Content-Length')) || undefined,
      )),
  );
  if (Number.isNaN(size))
    throw new FileError(name, 'the server does not tell the size of the file.');
  return size;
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
      throw new FileError(name, 'the server ignores range requests. Download the file instead.');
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
