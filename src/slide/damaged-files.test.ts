import { readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bundleFiles } from './bundles';
import { LOSSLESS } from './codecs/lossless';
import type { FileRef } from './file-ref';
import { openSlide } from './open-slide';

const FOLDER = 'e2e/reference/slides';
/** For a longer search: `FUZZ_RUNS=5000 npx vitest run damaged-files`. */
const RUNS = Number(process.env.FUZZ_RUNS ?? 150);
const MOST_MS_A_CASE = 10_000;
const MOST_BYTES_A_CASE = 2 ** 30;

const FILES = [
  'ome-big-endian-predictor.ome.tif',
  'ome-float-predictor.ome.tif',
  'ome-32-bit-packbits.ome.tif',
  'qptiff-pyramid.qptiff',
  'imagej-hyperstack.tif',
  'philips-padded-and-sparse.tiff',
  'leica-two-areas.scn',
  'ndpi-no-index-focal-planes.ndpi',
  'dicom-three-kinds-of-table/2.dcm',
  'dicom-sparse-shuffled/1.dcm',
  'ct-implicit-shuffled/IM0',
  'czi-zstd-mosaic.czi',
  'czi-zstd-16-bit-channels.czi',
  'ventana-overlapping.bif',
  'argos-focal-planes.avs',
  'aperio-focal-planes.svs',
  'sparse.tif',
];

const WITH_FOLDERS = [
  ['mirax-positions.mrxs', 'mirax-positions'],
  ['mirax-packed-positions.mrxs', 'mirax-packed-positions'],
  ['olympus.vsi', '_olympus_/stack10001'],
];

/** Headers and indices lie at the two ends of a file. */
const place = fc.oneof(fc.nat(1200), fc.integer({ min: -1200, max: -1 }));
const damage = fc.tuple(
  fc.array(fc.tuple(place, fc.oneof(fc.nat(255), fc.constantFrom(0, 255))), { maxLength: 4 }),
  fc.option(fc.nat(3000), { freq: 2 }),
);

function spoil(path: string, [changes, length], name = 'odd') {
  const bytes = Uint8Array.from(readFileSync(`${FOLDER}/${path}`));
  for (const [at, value] of changes) bytes[(at + 1200 * bytes.length) % bytes.length] = value;
  return new File([bytes.subarray(0, length ?? undefined)], name);
}

async function expectResultOrNamedError(file: FileRef) {
  const names = [file, ...('members' in file ? file.members.values() : [])].map(({ name }) => name);
  const before = process.memoryUsage().arrayBuffers;
  const slide = await openSlide(file).catch((error) => {
    expect(error.message).toMatch(/^[^\n]+\.$/);
    expect(names).toContain(error.message.split(': ')[0]);
  });
  if (slide && slide.levels[0].tileWidth * slide.levels[0].tileHeight <= 2 ** 22)
    await slide.readTile(0, 0, 0).then(
      ({ width, height, data }) => expect(data.length).toBe(4 * width * height),
      (error) => expect(names).toContain(error.message.split(': ')[0]),
    );
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(MOST_BYTES_A_CASE);
}

const SEARCH = { numRuns: RUNS, timeout: MOST_MS_A_CASE };
const PATIENCE = { timeout: 400 * RUNS };

test.each(FILES)('%s, cut or corrupted, opens or fails with its name', PATIENCE, (path) =>
  fc.assert(
    fc.asyncProperty(damage, (harm) => expectResultOrNamedError(spoil(path, harm))),
    SEARCH,
  ),
);

test.each(WITH_FOLDERS)(
  'so does %s, whichever of its files is harmed',
  PATIENCE,
  (main, folder) => {
    const paths = [main, ...readdirSync(`${FOLDER}/${folder}`).map((name) => `${folder}/${name}`)];
    return fc.assert(
      fc.asyncProperty(fc.constantFrom(...paths), damage, async (harmed, harm) => {
        const placed = paths.map(
          (path) =>
            [path, spoil(path, path === harmed ? harm : [[], null], basename(path))] as const,
        );
        await expectResultOrNamedError((await bundleFiles(placed))[0]);
      }),
      SEARCH,
    );
  },
);

test.each([
  ['philips-padded-and-sparse.tiff', [[[70, 0]], null]],
  ['ventana-overlapping.bif', [[], 377]],
  ['ome-big-endian-predictor.ome.tif', [[[14, 255]], null]],
])('%s is refused in words, for a harm that a longer search has found', async (path, harm) => {
  await expect(openSlide(spoil(path, harm))).rejects.toThrow(/^odd: [^\n]+\.$/);
});

test('a compression bomb stops at the size of its tile', async () => {
  const bombs = { 8: deflateSync(Buffer.alloc(2 ** 26)), 32773: Buffer.alloc(2 ** 20, 129) };
  for (const [compression, stream] of Object.entries(bombs))
    expect(await LOSSLESS[compression](Uint8Array.from(stream), 1000)).toHaveLength(1000);
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 300 }), (stream) => {
      try {
        return (LOSSLESS[5](stream as Bytes, 100) as Uint8Array).length <= 100;
      } catch (error) {
        return error.message.includes('LZW');
      }
    }),
  );
});
