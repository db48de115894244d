import { readFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LOSSLESS } from './codecs/lossless';
import { openSlide } from './open-slide';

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
];

/** Headers and indices lie at the two ends of a file. */
const place = fc.oneof(fc.nat(1200), fc.integer({ min: -1200, max: -1 }));
const damage = fc.tuple(
  fc.array(fc.tuple(place, fc.oneof(fc.nat(255), fc.constantFrom(0, 255))), { maxLength: 4 }),
  fc.option(fc.nat(3000), { freq: 2 }),
);

test.each(FILES)('%s, cut or corrupted, opens or fails with its name', async (name) => {
  const sound = readFileSync(`e2e/reference/slides/${name}`);
  await fc.assert(
    fc.asyncProperty(damage, async ([changes, length]) => {
      const bytes = Uint8Array.from(sound);
      for (const [at, value] of changes) bytes[(at + 9 * bytes.length) % bytes.length] = value;
      const slide = await openSlide(
        new File([bytes.subarray(0, length ?? undefined)], 'odd'),
      ).catch((error) => {
        expect(error.message).toMatch(/^odd: [^\n]+\.$/);
      });
      if (!slide || slide.levels[0].tileWidth * slide.levels[0].tileHeight > 2 ** 22) return;
      await slide.readTile(0, 0, 0).then(
        ({ width, height, data }) => expect(data.length).toBe(4 * width * height),
        (error) => expect(error.message).toMatch(/^odd: /),
      );
    }),
    { numRuns: 150 },
  );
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
