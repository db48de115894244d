import sharp from 'sharp';
import { resolution } from '../phantom/draw';
import { realData } from '../support/files';
import { test } from '../support/viewer';

/** CoNSeP's training fields at about 20×, side by side. */
export async function layFields(
  across: number,
  fieldPx: number,
  mpp: number,
  chooseField: (column: number, row: number) => number,
) {
  const fields = Array.from({ length: across ** 2 }, async (_, i) => {
    const [column, row] = [i % across, Math.floor(i / across)];
    const picture = sharp(realData(`nuclei/consep/train_${chooseField(column, row) + 1}.jpg`));
    return {
      input: await picture.resize(fieldPx).png().toBuffer(),
      left: fieldPx * column,
      top: fieldPx * row,
    };
  });
  const [slide, side] = [test.info().outputPath('colon.tiff'), fieldPx * across];
  await sharp({ create: { width: side, height: side, channels: 3, background: 'white' } })
    .composite(await Promise.all(fields))
    .removeAlpha()
    .tiff({ tile: true, pyramid: true, quality: 85, ...resolution(mpp) })
    .toFile(slide);
  return slide;
}

export const colonSlide = (across: number) =>
  layFields(across, 500, 0.5, (column, row) => (row * across + column) % 25);
