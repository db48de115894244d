import { afterEach, expect, test, vi } from 'vitest';
import { openSlide } from '../open-slide';
import { open } from './dicomweb';

const SERIES = 'http://127.0.0.1/web/studies/1.2/series/3.4';
const value = (...Value: unknown[]) => ({ Value });
const sequence = (...Value: object[]) => ({ vr: 'SQ', Value });

/** Three tiles of 2 × 2 pixels in a row, of which two are stored. */
const SPARSE = {
  '00080018': value('5.6'),
  '0020000E': value('3.4'),
  '00209311': value('TILED_SPARSE'),
  '00280002': value(3),
  '00280004': value('RGB'),
  '00280008': value(2),
  '00280010': value(2),
  '00280011': value(2),
  '00280100': value(8),
  '00480006': value(6),
  '00480007': value(2),
};
const POSITIONS = {
  '52009230': sequence(
    ...[5, 1].map((column) => ({
      '0048021A': sequence({ '0048021E': value(column), '0048021F': value(1) }),
    })),
  ),
};

const multipart = (bytes: number[]) =>
  new Response(new Blob(['--b\r\nContent-Type: a/b\r\n\r\n', new Uint8Array(bytes), '\r\n--b--']), {
    headers: { 'Content-Type': 'multipart/related; boundary=b' },
  });

/** Stands in for the network. A frame is filled with its number. */
function serve(ofSeries: object, ofInstance = ofSeries, isStrict = false) {
  const asked: { url: string; accept: string }[] = [];
  vi.stubGlobal('fetch', async (url: string, { headers }: RequestInit) => {
    asked.push({ url, accept: headers.Accept });
    if (url.endsWith('/metadata'))
      return Response.json([url.includes('/instances/') ? ofInstance : ofSeries]);
    if (isStrict && !headers.Accept.includes('"')) return new Response('', { status: 406 });
    return multipart(Array(12).fill(Number(url.split('/').at(-1))));
  });
  return asked;
}

async function readRow() {
  const slide = await openSlide({ name: 'series', url: SERIES });
  const tiles = await Promise.all([0, 1, 2].map((column) => slide.readTile(0, column, 0)));
  return tiles.map(({ data }) => data[0]);
}

afterEach(() => void vi.unstubAllGlobals());

test("positions that a series' metadata leaves out are taken from the instance's", async () => {
  serve(SPARSE, { ...SPARSE, ...POSITIONS });
  expect(await readRow()).toEqual([2, 255, 1]);
});

test('a sparse series whose positions are nowhere is refused', async () => {
  serve(SPARSE);
  await expect(readRow()).rejects.toThrow(/^series: .*does not say where its frames lie/);
});

test('no frame costs a preflight, unless the server insists on quotation marks', async () => {
  // The Fetch standard's CORS-unsafe bytes.
  const unsafe = /["():<>?@[\\\]{}]/;
  const asked = serve({ ...SPARSE, ...POSITIONS });
  await readRow();
  expect(asked.filter(({ url }) => url.includes('/frames/'))).toHaveLength(2);
  expect(asked.filter(({ accept }) => unsafe.test(accept))).toEqual([]);
  serve({ ...SPARSE, ...POSITIONS }, undefined, true);
  expect(await readRow()).toEqual([2, 255, 1]);
});

test('a profile given as BulkDataURI is read, from the server that the user named', async () => {
  const path = '/studies/1.2/series/3.4/instances/5.6/bulk/9';
  const profile = { '00282000': { vr: 'OB', BulkDataURI: `http://pacs.invalid/inner${path}` } };
  const metadata = { ...SPARSE, ...POSITIONS, '00480105': sequence(profile) };
  const asked = serve(metadata);
  const bytes = new TextEncoder().encode(JSON.stringify([metadata]));
  const file = { name: 'series', url: `${SERIES}/metadata` };
  const slide = await open({ name: 'series', file, size: bytes.length, read: async () => bytes });
  expect([...(await slide.readProfile())]).toEqual(Array(12).fill(9));
  expect(asked.map(({ url }) => url)).toEqual([`http://127.0.0.1/web${path}`]);
});
