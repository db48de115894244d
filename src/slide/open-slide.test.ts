import fc from 'fast-check';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { openSlide } from './open-slide';

const tiff = await sharp({
  create: { width: 80, height: 60, channels: 4, background: '#ff000080' },
})
  .tiff({ tile: true, tileWidth: 32, tileHeight: 32, pyramid: true, compression: 'deflate' })
  .toBuffer();
const open = (bytes: Uint8Array) => openSlide(new File([bytes], 'odd.tiff'));

test('transparency is laid over white, and 72 dpi is no pixel size', async () => {
  const slide = await open(tiff);
  expect([...(await slide.readTile(0, 2, 1)).data.subarray(0, 4)]).toEqual([255, 127, 127, 255]);
  expect(slide).toMatchObject({ mpp: null, levels: [{ width: 80 }, { width: 40 }, { width: 20 }] });
});

test('directories that form a loop are an error', async () => {
  const looped = Buffer.from(tiff);
  const first = looped.readUInt32LE(4);
  looped.writeUInt32LE(first, first + 2 + 12 * looped.readUInt16LE(first));
  await expect(open(looped)).rejects.toThrow(/odd.tiff: .*loop/);
});

test('a cut or corrupted file opens, or fails with its name', async () => {
  const flips = fc.array(fc.tuple(fc.nat(tiff.length - 1), fc.nat(255)), { maxLength: 6 });
  await fc.assert(
    fc.asyncProperty(
      flips,
      fc.option(fc.nat(tiff.length), { freq: 2 }),
      async (changes, length) => {
        const bytes = Uint8Array.from(tiff);
        for (const [at, value] of changes) bytes[at] = value;
        await open(bytes.subarray(0, length ?? undefined)).then(
          (slide) => expect(slide.width).toBeGreaterThan(0),
          (error) => expect(error.message).toMatch(/^odd.tiff: [^\n]+\.$/),
        );
      },
    ),
  );
});
