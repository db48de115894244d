/** Olympus and Evident VSI: `NAME.vsi` describes the images, and their tiles lie in `_NAME_/stackN/*.ets`. */

import { greatest, max, range } from 'd3-array';
import { inBlocks } from '../block-cache';
import { fileBeside, findOwnName, openSource, readView } from '../byte-source';
import { withBands } from '../channels/view';
import type { ByteSource } from '../file-ref';
import { createMosaicLevel } from '../mosaic';
import { openPlaneMosaic } from '../plane-mosaic';
import { readWholeLevel } from '../pyramid';
import type { Raster } from '../raster';
import { believableMpp, type StoredSlide } from '../slide';
import { type Ets, openEts } from '../vsi/ets';
import { readVolumes, type Volume } from '../vsi/volumes';

const STACK_TYPE = { scan: 0, overview: 1, macro: 256 };
/** A server lists no folder, so the two usual names are tried. */
const FILE_NAMES = ['frame_t.ets', 'frame_t_0.ets'];
const MOST_LEVELS = 24;
const LARGEST_PICTURE_PX = 2048;

async function findEts(source: ByteSource, { id }: Volume): Promise<Ets> {
  const folder = `_${findOwnName(source).replace(/\.[^.]*$/, '')}_/`;
  const { file } = source;
  const listed =
    file && 'members' in file
      ? [...file.members.keys()].filter((path) => path.endsWith('.ets'))
      : [];
  const stack = `${folder}stack${id}/`;
  const paths = [
    ...listed.filter((path) => path.startsWith(stack)),
    ...FILE_NAMES.map((name) => stack + name),
  ];
  for (const path of paths) {
    const member = fileBeside(source, path);
    const tiles = member && (await openSource(member).catch(() => undefined));
    if (tiles) return openEts(inBlocks(tiles));
  }
  throw new Error(
    `its tiles, in ${stack}, were not given with it. Drop a VSI slide together with its folder.`,
  );
}

async function openVolume(source: ByteSource, volume: Volume): Promise<StoredSlide> {
  const { tileWidth, tileHeight, samples, tiles, decode } = await findEts(source, volume);
  const { axes, tileOrigin, channelNames } = volume;
  const known = [0, 1, ...Object.values(axes)];
  const images = tiles
    .filter(({ coordinates }) => coordinates.every((at, axis) => at === 0 || known.includes(axis)))
    .map((tile) => {
      const along = (axis = -1): number => tile.coordinates[axis] ?? 0;
      return {
        ...tile,
        x: along(0) * tileWidth + Math.trunc(tileOrigin[0] / 2 ** tile.level),
        y: along(1) * tileHeight + Math.trunc(tileOrigin[1] / 2 ** tile.level),
        width: tileWidth,
        height: tileHeight,
        channel: along(axes.channel),
        z: along(axes.z),
        t: along(axes.t),
      };
    });
  const count = Math.min(1 + (max(tiles, ({ level }) => level) ?? 0), MOST_LEVELS);
  const levels = range(count).map((level) =>
    createMosaicLevel(
      Math.max(volume.width >> level, 1),
      Math.max(volume.height >> level, 1),
      2 ** level,
    ),
  );
  return {
    ...openPlaneMosaic({ levels, images, samples, channelNames, decode: (image) => decode(image) }),
    mpp: believableMpp(volume.mpp),
    magnification: volume.magnification || null,
    associated: [],
    metadata: { Name: volume.name },
  };
}

function namePicture({ name, stackType }: Volume): string | undefined {
  if (/^label$/i.test(name)) return 'label';
  const isOverview =
    [STACK_TYPE.overview, STACK_TYPE.macro].includes(stackType) || /^overview$/i.test(name);
  return isOverview ? 'macro' : undefined;
}

async function readPicture(source: ByteSource, volume: Volume): Promise<Raster> {
  const slide = withBands({
    ...(await openVolume(source, volume)),
    name: source.name,
    format: 'vsi',
  });
  const small = slide.levels.findIndex(
    ({ width, height }) => Math.max(width, height) <= LARGEST_PICTURE_PX,
  );
  return readWholeLevel(slide, small < 0 ? slide.levels.length - 1 : small);
}

export async function open(source: ByteSource): Promise<StoredSlide> {
  const volumes = readVolumes(await readView(source, 0, source.size));
  const scans = volumes.filter(
    (volume) => volume.stackType === STACK_TYPE.scan && !namePicture(volume),
  );
  const overviews = volumes.filter((volume) => namePicture(volume) === 'macro');
  const main = greatest(
    scans.length > 0 ? scans : overviews,
    ({ width, height }) => width * height,
  );
  if (!main)
    throw new Error('it describes no tiled scan. Convert such a VSI to OME-TIFF with QuPath.');
  const pictures = new Map(
    volumes.filter((volume) => volume !== main).map((volume) => [namePicture(volume), volume]),
  );
  return {
    ...(await openVolume(source, main)),
    associated: [...pictures.keys()].filter((name) => name !== undefined),
    readAssociated: (name) => readPicture(source, pictures.get(name) as Volume),
    notes:
      scans.length > 1 ? [`it holds ${scans.length} scans, and the largest is shown.`] : undefined,
  };
}
