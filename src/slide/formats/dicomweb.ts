/** A series on a DICOMweb server. The source holds its metadata, and frames are fetched one by one. */

import { fromBase64 } from '../byte-source';
import { Dataset, type Instance, TAGS } from '../dicom/dataset';
import { rawFrameBytes } from '../dicom/frames';
import { openSeries } from '../dicom/series';
import { listPositions } from '../dicom/whole-slide';
import { blaming } from '../file-error';
import type { ByteSource, Bytes, RemoteFile } from '../file-ref';
import { bytesOf, expectOk, request } from '../http';
import { once } from '../once';
import type { StoredSlide } from '../slide';

type Json = Record<
  string,
  { vr?: string; Value?: unknown[]; InlineBinary?: string; BulkDataURI?: string } | undefined
>;

/** A quotation mark in the header costs a preflight for every frame, so it is sent only to a server that insists. */
const ACCEPTS = [
  'multipart/related; type=application/octet-stream; transfer-syntax=*',
  'multipart/related; type="application/octet-stream"; transfer-syntax=*',
];
const NOT_UNDERSTOOD = [400, 406, 415];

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

type Part = ReturnType<typeof firstPart>;

function createPartReader(name: string): (url: URL, signal?: AbortSignal) => Promise<Part> {
  let [accepted] = ACCEPTS;
  return async function readPart({ href }: URL, signal?: AbortSignal): Promise<Part> {
    const Accept = accepted;
    const part = await request(name, href, { headers: { Accept }, signal }, async (response) => {
      if (Accept === ACCEPTS[0] && NOT_UNDERSTOOD.includes(response.status)) return undefined;
      const body = await bytesOf(expectOk(name, response));
      return blaming(name, async () => firstPart(body, response.headers.get('Content-Type') ?? ''));
    });
    if (part) return part;
    accepted = ACCEPTS[1];
    return readPart(new URL(href), signal);
  };
}

/** Behind a proxy a server names a host of its own. Nothing is asked of any but the one that the user gave. */
function locateBulkData(uri: string, series: URL): URL {
  const { pathname, search } = new URL(uri, series);
  const findStudies = (path: string): number => path.lastIndexOf('/studies/');
  const path =
    findStudies(pathname) < 0
      ? pathname
      : series.pathname.slice(0, findStudies(series.pathname)) +
        pathname.slice(findStudies(pathname));
  return Object.assign(new URL(series), { pathname: path, search: search || series.search });
}

export async function open(source: ByteSource): Promise<StoredSlide> {
  const { name } = source;
  const address = new URL((source.file as RemoteFile).url);
  const listed: unknown = await new Response(await source.read(0, source.size))
    .json()
    .catch(() => null);
  if (!Array.isArray(listed)) throw new Error('the server did not answer with DICOM JSON.');
  const readPart = createPartReader(name);

  function openInstance(json: Json): Instance {
    const header = datasetOf(json);
    const locate = (path: string): URL =>
      new URL(
        `instances/${encodeURIComponent(header.text('sopInstance'))}/${path}${address.search}`,
        address,
      );
    const [opticalPath] = (json[keyOf(TAGS.opticalPaths)]?.Value ?? []) as Json[];
    const { InlineBinary, BulkDataURI } = opticalPath?.[keyOf(TAGS.profile)] ?? {};
    const readProfile = async (): Promise<Bytes> =>
      InlineBinary
        ? fromBase64(InlineBinary)
        : (await readPart(locateBulkData(BulkDataURI ?? '', address))).content;
    // Some servers leave long sequences out of a series' metadata, and not out of an instance's.
    async function readWhole(): Promise<Dataset> {
      if (header.items('frameGroups').length > 0 || header.number('frameCount', 1) === 1)
        return header;
      const init = { headers: { Accept: 'application/dicom+json' } };
      const own = await request(name, locate('metadata').href, init, (response) =>
        response.json().catch(() => null),
      );
      return Array.isArray(own) && own[0] ? datasetOf(own[0]) : header;
    }
    return {
      name,
      header,
      whole: once(readWhole),
      readProfile: InlineBinary || BulkDataURI ? readProfile : undefined,
      async readFrame(index, signal) {
        const { headers, content } = await readPart(locate(`frames/${index + 1}`), signal);
        const isCompressed =
          /image\/|10008\.1\.2\.4\./.test(headers) || content.length < rawFrameBytes(header);
        return { stream: content, isRaw: !isCompressed };
      },
    };
  }
  const instances = (listed as Json[]).map(openInstance);
  await Promise.all(
    instances.filter(({ header }) => header.number('totalColumns') > 0).map(listPositions),
  );
  return openSeries(instances);
}
