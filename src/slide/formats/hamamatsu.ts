import type { ByteSource } from '../file-ref';
import { readNdpiDirectories } from '../ndpi/directories';
import { openJpegLevel } from '../ndpi/restart-tiles';
import { once } from '../once';
import { readWholeLevel } from '../pyramid';
import { believableMpp, RGB_CHANNELS, type StoredSlide } from '../slide';

const TAGS = {
  width: 256,
  lens: 65421,
  x: 65422,
  y: 65423,
  focus: 65424,
  resolution: 282,
  resolutionDown: 283,
  filter: 65434,
};
const TEXTS = { Make: 271, Model: 272, Software: 305, Date: 306, Filter: TAGS.filter };
/** In place of a magnification. */
const MACRO = -1;

export async function open(source: ByteSource): Promise<StoredSlide> {
  const images = await Promise.all(
    (await readNdpiDirectories(source)).map(async (directory) => {
      const [width, lens, focus] = await Promise.all(
        [TAGS.width, TAGS.lens, TAGS.focus].map(directory.number),
      );
      return { directory, width, lens, focus: focus || 0 };
    }),
  );
  const scans = images.filter(({ lens }) => lens > 0).sort((a, b) => b.width - a.width);
  if (scans.length === 0) throw new Error('it holds no scan.');
  const depths = [...new Set(scans.map(({ focus }) => focus))].sort((a, b) => a - b);
  const planes = depths.map((depth) =>
    once(async () => {
      const [base, ...others] = scans.filter(({ focus }) => focus === depth);
      const largest = await openJpegLevel(source, base.directory);
      return [
        largest,
        ...(await Promise.all(
          others.map(({ directory }) => openJpegLevel(source, directory, largest.level)),
        )),
      ];
    }),
  );
  const firstZ = Math.max(depths.indexOf(0), 0);
  const levels = (await planes[firstZ]()).map(({ level }) => level);
  const [{ directory, lens }] = scans;
  const [perCm, perCmDown, x, y] = await Promise.all(
    [TAGS.resolution, TAGS.resolutionDown, TAGS.x, TAGS.y].map(directory.number),
  );
  const macro = images.find((image) => image.lens === MACRO);
  const metadata = Object.fromEntries(
    await Promise.all(
      Object.entries(TEXTS).map(async ([name, tag]) => [name, await directory.text(tag)]),
    ),
  );
  return {
    width: levels[0].width,
    height: levels[0].height,
    levels,
    mpp: believableMpp(1e4 / perCm),
    magnification: lens,
    channels: RGB_CHANNELS,
    // Only a fluorescence scan goes through a filter set.
    modality: metadata.Filter ? 'fluorescence' : 'brightfield',
    frames: depths.length > 1 ? { z: depths.length, t: 1, firstZ } : undefined,
    centreNm: [x || 0, y || 0],
    pixelNm: [1e7 / perCm, 1e7 / (perCmDown || perCm)],
    metadata,
    associated: macro ? ['macro'] : [],
    readAssociated:
      macro &&
      (async () => {
        const { level, readTile } = await openJpegLevel(source, macro.directory);
        return readWholeLevel({
          levels: [level],
          readTile: (_, column, row) => readTile(column, row),
        });
      }),
    readTile: async (level, column, row, signal, frame) =>
      (await planes[frame?.z ?? firstZ]())[level].readTile(column, row, signal),
  };
}
