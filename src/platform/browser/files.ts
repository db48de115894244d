import type { ByteSource, Bytes, RemoteFile } from '../../slide/file-ref';
import { bytesOf, expectOk, request } from '../../slide/http';
import { urlSource } from '../../slide/url-source';

export const openAddress = ({ name, url }: RemoteFile): Promise<ByteSource> => urlSource(name, url);

export const readAddress = ({ name, url }: RemoteFile): Promise<Blob> =>
  request(name, url, {}, (response) => expectOk(name, response).blob());

export function readIfThere(
  { name, url }: RemoteFile,
  beside: RemoteFile,
  signal?: AbortSignal,
): Promise<Bytes | undefined> {
  const askBeside = (): Promise<number> =>
    request(
      name,
      beside.url,
      { signal },
      async ({ status, body }) => body?.cancel().then(() => status) ?? status,
    );
  return request(name, url, { signal }, async (response) => {
    // Object stores answer 403 for what is missing, but also for all once a signed address has expired.
    const isMissing =
      response.status === 404 || (response.status === 403 && (await askBeside()) !== 403);
    return isMissing ? undefined : bytesOf(expectOk(name, response));
  });
}
