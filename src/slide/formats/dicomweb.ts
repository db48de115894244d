/** A series on a DICOMweb server. The source holds its metadata, and frames are fetched one by one. */

import { fromBase64 } from '../byte-source';
import type { Instance } from '../dicom/dataset';
import { Dataset, TAGS } from '../dicom/dataset';
import { rawFrameBytes } from '../dicom/frames';
import { openSeries } from '../dicom/series';
import { blaming } from '../file-error';
import type { ByteSource, Bytes, RemoteFile } from '../file-ref';
import { bytesOf, expectOk, request } from '../http';
import type { StoredSlide } from '../slide';

type Json = Record<string, { vr?: string; Value?: unknown[]; InlineBinary?: string } | undefined>;

const ACCEPT = 'multipart/related; type="application/octet-stream"; transfer-syntax=*';

const keyOf = (tag: number): string => tag.toString(16).padStart(8, '0').toUpperCase();

function datasetOf(json: Json): Dataset {
  const dataset = new Dataset();
  for (const tag of Object.values(TAGS)) {
    const { vr, Value } = json[keyOf(tag)] ?? {};
    if (Value)
      dataset.values.set(tag, vr === 'SQ' ? (Value as Json[]).map(datasetOf) : (Value as string[]));
  }
  return dataset;
}

/** The first part of a multipart body, with its headers. Any other body is its own part. */
function firstPart(body: Bytes, contentType: string): { headers: string; content: Bytes } {
  const [, quoted, bare] = /boundary=(?:"([^"]+)"|([^;\s]+))/i.exec(contentType) ?? [];
  const boundary = quoted ?? bare;
  if (!boundary) return { headers: contentType, content: body };
  // One letter for each byte, so that places in the text are places in the body.
  const text = new TextDecoder('latin1').decode(body);
  const opening = text.indexOf(`--${boundary}`);
  const start = text.indexOf('\r\n\r\n', opening) + 4;
  const end = text.indexOf(`\r\n--${boundary}`, start - 2);
  if (opening < 0 || start < 4 || end < 0) throw new Error("the server's answer is cut off.");
  return { headers: text.slice(opening, start), content: body.slice(start, Math.max(end, start)) };
}

export async function open(source: ByteSource): Promise<StoredSlide> {
  const address = new URL((source.file as RemoteFile).url);
  const listed: unknown = await new Response(await source.read(0, source.size))
    .json()
    .catch(() => null);
  if (!Array.isArray(listed)) throw new Error('the server did not answer with DICOM JSON.');
  return openSeries(
    (listed as Json[]).map((json): Instance => {
      const header = datasetOf(json);
      const [path] = (json[keyOf(TAGS.opticalPaths)]?.Value ?? []) as Json[];
      const profile = path?.[keyOf(TAGS.profile)]?.InlineBinary;
      return {
        name: source.name,
        header,
        whole: async () => header,
        readProfile: profile ? async () => fromBase64(profile) : undefined,
        readFrame(index, signal) {
          const { href } = new URL(
            `instances/${encodeURIComponent(header.text('sopInstance'))}/frames/${index + 1}${address.search}`,
            address,
          );
          return request(
            source.name,
            href,
            { headers: { Accept: ACCEPT }, signal },
            async (response) => {
              const body = await bytesOf(expectOk(source.name, response));
              const { headers, content } = await blaming(source.name, async () =>
                firstPart(body, response.headers.get('Content-Type') ?? ''),
              );
              const isCompressed =
                /image\/|10008\.1\.2\.4\./.test(headers) || content.length < rawFrameBytes(header);
              return { stream: content, isRaw: !isCompressed };
            },
          );
        },
      };
    }),
  );
}
