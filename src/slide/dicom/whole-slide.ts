/** DICOM's whole-slide images: the instances of one size make a level. */

import { group, range, sum } from 'd3-array';
import { withBands } from '../channels/view';
import { FileError } from '../file-error';
import { once } from '../once';
import { damagedTile, decodedPlane, decodedTile, readWholeLevel, tileBox } from '../pyramid';
import { createRaster } from '../raster';
import {
  framesOf,
  type Level,
  levelScale,
  RGB_CHANNELS,
  type StoredSlide,
  type TileAddress,
} from '../slide';
import type { Dataset, Instance } from './dataset';
import { checkFrames, decodeColourFrame, decodeGreyFrame, mppOfDataset } from './frames';

const PICTURES: Record<string, string> = {
  LABEL: 'label',
  OVERVIEW: 'macro',
  THUMBNAIL: 'thumbnail',
  LOCALIZER: 'localizer',
};
const LARGEST_OVERVIEW_PX = 8192;
const MOST_PARTS = 10_000;

const flavourOf = ({ header }: Instance): string => header.text('imageType', 2);

/** Older files may not say what they are. */
const isVolume = (instance: Instance): boolean => ['VOLUME', ''].includes(flavourOf(instance));

const sizeOf = ({ header }: Instance): Pick<Level, 'width' | 'height'> => ({
  width: header.number('totalColumns', header.number('columns')),
  height: header.number('totalRows', header.number('rows')),
});

const pathsOf = ({ header }: Instance): string[] => {
  const paths = header.items('opticalPaths').map((path) => path.text('opticalPathId'));
  return paths.length > 0 ? paths : [''];
};

type Finder = (column: number, row: number, z: number, path: string) => number | undefined;

const isInOrder = ({ header }: Instance): boolean => header.text('organisation') === 'TILED_FULL';

function countFramesOfGrid(instance: Instance): number {
  const { header } = instance;
  const { width, height } = sizeOf(instance);
  const tiles =
    Math.ceil(width / header.number('columns')) * Math.ceil(height / header.number('rows'));
  return tiles * header.number('focalPlanes', 1) * pathsOf(instance).length;
}

/** Each frame's place, or none if they are in order. Throws where that order would be a guess. */
export async function listPositions(instance: Instance): Promise<Dataset[]> {
  if (isInOrder(instance)) return [];
  const { header } = instance;
  const positions = (await instance.whole())
    .items('frameGroups')
    .map((group) => group.items('planePosition')[0]);
  const frames = header.number('frameCount', 1);
  if (positions.length >= frames && positions.every(Boolean)) return positions;
  const isPart = header.number('concatenationNumber', 0) > 0;
  const isFull = isPart || frames === countFramesOfGrid(instance);
  if (isFull && (header.text('organisation') !== 'TILED_SPARSE' || frames === 1)) return [];
  throw new FileError(
    instance.name,
    'it is sparse, and does not say where its frames lie. If it is on a server, download its files.',
  );
}

/** An instance's frames by their places. They are in order, unless each says where it lies. */
async function finderOf(
  instance: Instance,
  level: Level,
): Promise<{ find: Finder; depths: number }> {
  const { header } = instance;
  const paths = pathsOf(instance);
  const positions = await listPositions(instance);
  if (positions.length === 0) {
    const [across, down] = [
      Math.ceil(level.width / level.tileWidth),
      Math.ceil(level.height / level.tileHeight),
    ];
    const depths = header.number('focalPlanes', 1);
    const find: Finder = (column, row, z, path) => {
      const index =
        ((paths.indexOf(path) * depths + Math.min(z, depths - 1)) * down + row) * across +
        column -
        header.number('concatenationOffset', 0);
      return index >= 0 && index < header.number('frameCount', 1) ? index : undefined;
    };
    return { find, depths };
  }
  const depths = [...new Set(positions.map((position) => position.number('depth', 0)))].sort(
    (a, b) => a - b,
  );
  const groups = (await instance.whole()).items('frameGroups');
  const keyOf = (position: Dataset, index: number): string => {
    const place = [
      (position.number('columnPosition') - 1) / level.tileWidth,
      (position.number('rowPosition') - 1) / level.tileHeight,
    ];
    if (!place.every(Number.isInteger))
      throw new FileError(instance.name, 'its frames do not lie on a grid, which cannot be read.');
    const path = groups[index].items('opticalPathOfFrame')[0]?.text('opticalPathId');
    return [
      ...place,
      isStack ? depths.indexOf(position.number('depth', 0)) : 0,
      paths.length > 1 ? path : paths[0],
    ].join();
  };
  // A scanner that follows the tissue's surface gives each tile a depth of its own, and that is no stack.
  const isStack = header.number('focalPlanes', 1) === depths.length;
  const frames = new Map(positions.map((position, index) => [keyOf(position, index), index]));
  return {
    find: (column, row, z, path) => frames.get([column, row, isStack ? z : 0, path].join()),
    depths: isStack ? depths.length : 1,
  };
}

/** Philips pads each level to whole tiles, and then only the pixel spacing tells its scale. */
function findScale(instance: Instance, base: Instance): Pick<Level, 'scaleX' | 'scaleY'> {
  const bySize = levelScale(sizeOf(base), sizeOf(instance));
  const ratio =
    (mppOfDataset(instance.header) ?? Number.NaN) / (mppOfDataset(base.header) ?? Number.NaN);
  const scale = Math.abs(ratio - Math.round(ratio)) < 0.01 * ratio ? Math.round(ratio) : ratio;
  const paddings = [
    (sizeOf(instance).width - sizeOf(base).width / scale) / instance.header.number('columns'),
    (sizeOf(instance).height - sizeOf(base).height / scale) / instance.header.number('rows'),
  ];
  const isTileSized = sizeOf(instance).width % instance.header.number('columns') === 0;
  const isPadded = isTileSized && scale > 1 && paddings.every((tiles) => Math.abs(tiles) < 1);
  return isPadded ? { scaleX: scale, scaleY: scale } : bySize;
}

/** The parts of a concatenation that are not there, in words. */
function describeMissingParts(instances: Instance[]): string | undefined {
  const parts = instances.filter(({ header }) => header.number('concatenationNumber', 0) > 0);
  if (parts.length === 0) return undefined;
  const present = parts.map(({ header }) => header.number('concatenationNumber'));
  const total = parts[0].header.number('concatenationTotal', Math.max(...present));
  const missing = range(1, Math.min(total, MOST_PARTS) + 1).filter(
    (part) => !present.includes(part),
  );
  if (missing.length > 0) return `${missing.slice(0, 10).join(', ')} of ${total}`;
  const frames = sum(parts, ({ header }) => header.number('frameCount', 1));
  return isInOrder(parts[0]) && frames < countFramesOfGrid(parts[0]) ? 'the last' : undefined;
}

function openLevel(
  instances: Instance[],
  base: Instance,
): {
  level: Level;
  read(
    path: string,
    tile: TileAddress,
  ): Promise<[Dataset, Awaited<ReturnType<Instance['readFrame']>>] | null>;
} {
  const [first] = instances;
  const level = {
    ...sizeOf(first),
    tileWidth: first.header.number('columns'),
    tileHeight: first.header.number('rows'),
    ...findScale(first, base),
  };
  const finders = instances.map((instance) => once(() => finderOf(instance, level)));
  return {
    level,
    async read(path, { column, row, frame, signal }) {
      for (const [at, instance] of instances.entries()) {
        const index = pathsOf(instance).includes(path)
          ? (await finders[at]()).find(column, row, frame.z, path)
          : undefined;
        if (index !== undefined) return [instance.header, await instance.readFrame(index, signal)];
      }
      return null;
    },
  };
}

function noteOfGaps(levels: Level[], base: Instance, all: Instance[]): string[] {
  const steps = levels
    .slice(1)
    .map(({ scaleX }, at) => Math.round(Math.log2(scaleX / levels[at].scaleX)));
  const numbers = [...new Set(all.map(({ header }) => header.number('instanceNumber', 0)))];
  const isUneven =
    steps.some(
      (step, at) => step > 2 || (at < steps.length - 1 ? step !== steps[0] : step > steps[0]),
    ) || Math.max(...numbers) - Math.min(...numbers) >= numbers.length;
  const { width, height } = levels[levels.length - 1];
  if (base.header.text('imageType', 3) === 'RESAMPLED' && all.length > 1)
    return ['the level of full resolution seems to be missing from this series.'];
  if (isUneven || Math.max(width, height) > LARGEST_OVERVIEW_PX)
    return [
      'a level seems to be missing from this series. It is made from the one above, which takes longer.',
    ];
  return [];
}

function noteOfPlanes(volumes: Instance[]): string[] {
  const whole = volumes.filter(
    (instance) =>
      sizeOf(instance).width === sizeOf(volumes[0]).width &&
      instance.header.text('organisation') === 'TILED_FULL',
  );
  const starts = whole.map(
    (instance) =>
      `${mppOfDataset(instance.header)} ${pathsOf(instance)}  ${instance.header.number('concatenationOffset', 0)}`,
  );
  return new Set(starts).size < starts.length
    ? [
        'several of its files cover the same area, perhaps as focal planes. Only the first is shown.',
      ]
    : [];
}

function openLevels(volumes: Instance[]): StoredSlide {
  const [base] = volumes;
  const isColour = checkFrames(base.header);
  const groups = [
    ...group(
      volumes,
      (instance) => `${sizeOf(instance).width} ${findScale(instance, base).scaleX}`,
    ).values(),
  ].sort((a, b) => findScale(a[0], base).scaleX - findScale(b[0], base).scaleX);
  const missingParts = groups.map(describeMissingParts);
  const readers = groups.map((instances) => openLevel(instances, base));
  const levels = readers.map(({ level }) => level);
  const described = groups[0].flatMap(({ header }) => header.items('opticalPaths'));
  const paths = [...new Set(groups[0].flatMap(pathsOf))];
  const nameOf = (path: string): string =>
    described.find((item) => item.text('opticalPathId') === path)?.text('opticalPathDescription') ||
    `Channel ${path}`.trim();
  const shared = {
    ...sizeOf(base),
    levels,
    mpp: mppOfDataset(base.header),
    magnification: described[0]?.number('lensPower') || null,
    frames: framesOf(base.header.number('focalPlanes', 1)),
    associated: [],
    notes: missingParts.flatMap((parts, level) =>
      parts
        ? `a part of the concatenation (${parts}) is missing from level ${level}. Its tiles are hatched, and left out of analyses. Copy the series again.`
        : [],
    ),
  };
  if (isColour) {
    return {
      ...shared,
      channels: RGB_CHANNELS,
      readProfile: base.readProfile,
      async readTile(level, column, row, signal, frame = { z: 0, t: 0 }) {
        const found = await readers[level].read(paths[0], { level, column, row, frame, signal });
        if (!found && missingParts[level]) return damagedTile(levels[level], column, row);
        const { width, height } = tileBox(levels[level], column, row);
        return found
          ? decodedTile(levels[level], column, row, () => decodeColourFrame(...found))
          : createRaster(width, height);
      },
    };
  }
  return {
    ...shared,
    modality: 'fluorescence',
    channels: paths.map(nameOf),
    bands: paths.map(() => ({ isInverted: base.header.text('photometric') === 'MONOCHROME1' })),
    async readBand(band, tile) {
      const found = await readers[tile.level].read(paths[band], tile);
      const plane = await decodedPlane(
        levels[tile.level],
        tile,
        async () => found && decodeGreyFrame(...found),
      );
      return !found && missingParts[tile.level] ? { ...plane, isDamaged: true } : plane;
    },
  };
}

export function openWholeSlide(instances: Instance[]): StoredSlide {
  const pictures = new Map(
    instances
      .filter((instance) => PICTURES[flavourOf(instance)])
      .map((instance) => [PICTURES[flavourOf(instance)], instance]),
  );
  const volumes = instances
    .filter(isVolume)
    .sort(
      (a, b) =>
        sizeOf(b).width - sizeOf(a).width ||
        (mppOfDataset(a.header) ?? 0) - (mppOfDataset(b.header) ?? 0),
    );
  if (volumes.length === 0)
    throw new Error(
      `it is only the ${[...pictures.keys()][0] ?? flavourOf(instances[0]).toLowerCase()} of a slide. Open the whole folder.`,
    );
  const slide = openLevels(volumes);
  return {
    ...slide,
    notes: [
      ...(slide.notes ?? []),
      ...noteOfGaps(slide.levels, volumes[0], instances),
      ...noteOfPlanes(volumes),
    ],
    associated: [...pictures.keys()],
    readAssociated: (name) =>
      readWholeLevel(
        withBands({ ...openLevels([pictures.get(name) as Instance]), name, format: 'dicom' }),
      ),
  };
}
