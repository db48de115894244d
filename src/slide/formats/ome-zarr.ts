/** OME-Zarr 0.4 and 0.5, alone or as the first series of bioformats2raw's layout. */

import * as zarr from 'zarrita';
import { fileBeside, openSource, readBeside } from '../byte-source';
import { numberedChannels } from '../channels/styles';
import { looksLikePhotograph, middleTile, withBands } from '../channels/view';
import { blaming, FileError, messageOf } from '../file-error';
import type { ByteSource, Bytes } from '../file-ref';
import { inMicrometres } from '../numbers';
import { readWholeLevel, tileBox } from '../pyramid';
import {
  type Band,
  believableMpp,
  framesOf,
  type Level,
  levelScale,
  type Plane,
  RGB_CHANNELS,
  type Samples,
  type StoredSlide,
  type TileAddress,
} from '../slide';
import * as z from '../zod';

const MAX_CHUNK_VALUES = 2 ** 27;
/** Chunks smaller than this are read several at a time. */
const LEAST_TILE_PX = 256;
const MOST_ASSOCIATED = 3;

const transformations = z
  .array(z.looseObject({ scale: z.array(z.number()).optional() }))
  .optional();

const description = z.object({
  multiscales: z
    .array(
      z.object({
        name: z.string().optional(),
        axes: z
          .array(
            z.union([
              z.string().transform((name) => ({ name, unit: undefined })),
              z.object({ name: z.string(), unit: z.string().optional() }),
            ]),
          )
          .optional(),
        datasets: z
          .array(z.object({ path: z.string(), coordinateTransformations: transformations }))
          .min(1)
          .max(32),
        coordinateTransformations: transformations,
      }),
    )
    .min(1),
  omero: z
    .object({
      channels: z.array(
        z.object({
          label: z.unknown().optional(),
          color: z.string().optional(),
          window: z.object({ start: z.number(), end: z.number() }).optional(),
        }),
      ),
    })
    .optional()
    .catch(undefined),
});

type Group = zarr.Group<zarr.AsyncReadable>;

function storeOf(source: ByteSource): zarr.AsyncReadable {
  return {
    get: (key) => readBeside(source, key.slice(1)),
    async getRange(key, range) {
      const file = fileBeside(source, key.slice(1));
      // A shard with nothing in it is not written.
      const shard =
        file &&
        (await openSource(file).catch((error) => {
          if (!/answered 40[34]/.test(messageOf(error))) throw error;
        }));
      return 'suffixLength' in range
        ? shard?.read(shard.size - range.suffixLength, range.suffixLength)
        : shard?.read(range.offset, range.length);
    },
  };
}

const describe = ({ attrs }: Group): z.infer<typeof description> | undefined =>
  description.safeParse(attrs.ome ?? attrs).data;

const childOf = (parent: Group, name: string): Promise<Group | undefined> =>
  zarr.open(parent.resolve(name), { kind: 'group' }).catch((error) => {
    if (zarr.isZarritaError(error, 'NotFoundError')) return undefined;
    throw error;
  });

async function openImage(source: ByteSource, group: Group | undefined): Promise<StoredSlide> {
  const described = group && describe(group);
  if (!described)
    throw new Error(
      'this Zarr holds no OME image, or its folder was not given whole. For a plate, open one field.',
    );
  const [{ axes: named, datasets, coordinateTransformations }] = described.multiscales;
  const arrays = await Promise.all(
    datasets.map(({ path }) => zarr.open(group.resolve(path), { kind: 'array' })),
  );
  const [base] = arrays;
  const axes = (named?.map(({ name }) => name.toLowerCase()) ?? [...'tczyx']).slice(
    -base.shape.length,
  );
  const along = (sizes: number[], axis: string): number => sizes[axes.indexOf(axis)] ?? 1;
  if (!/^(u?int(8|16|32)|float(32|64))$/.test(base.dtype))
    throw new Error(`its samples are ${base.dtype}, which cannot be read.`);
  if (arrays.some(({ chunks }) => chunks.reduce((a, b) => a * b, 1) > MAX_CHUNK_VALUES))
    throw new Error('its chunks are too large to be read.');

  const sizeOf = ({ shape }: typeof base): Pick<Level, 'width' | 'height'> => ({
    width: along(shape, 'x'),
    height: along(shape, 'y'),
  });
  const levels = arrays.map((array) => {
    const [tileWidth, tileHeight] = ['x', 'y'].map(
      (axis) => Math.ceil(LEAST_TILE_PX / along(array.chunks, axis)) * along(array.chunks, axis),
    );
    return { ...sizeOf(array), tileWidth, tileHeight, ...levelScale(sizeOf(base), sizeOf(array)) };
  });
  async function readBand(band: number, tile: TileAddress): Promise<Plane> {
    const { x, y, width, height } = tileBox(levels[tile.level], tile.column, tile.row);
    const places: Record<string, number | zarr.Slice> = {
      t: tile.frame.t,
      // Smaller levels may have fewer slices too.
      z: Math.floor((tile.frame.z * along(arrays[tile.level].shape, 'z')) / along(base.shape, 'z')),
      c: band,
      x: zarr.slice(x, x + width),
      y: zarr.slice(y, y + height),
    };
    try {
      const { data, stride } = (await zarr.get(
        arrays[tile.level],
        axes.map((axis) => places[axis] ?? 0),
      )) as zarr.Chunk<zarr.NumberDataType>;
      const [down, across] = axes.indexOf('y') < axes.indexOf('x') ? stride : stride.toReversed();
      const values =
        across === 1
          ? data
          : data.map((_, at) => data[Math.floor(at / width) * down + (at % width) * across]);
      return { width, height, values: values as Samples };
    } catch (error) {
      if (error instanceof FileError || zarr.isZarritaError(error, 'UnknownCodecError'))
        throw error;
      return { width, height, values: new Uint8Array(width * height), isDamaged: true };
    }
  }

  const count = Math.min(along(base.shape, 'c'), 2 ** 16);
  const channels = described.omero?.channels ?? [];
  const bands = numberedChannels(count).map((_, band): Band => {
    const { color = '', window } = channels[band] ?? {};
    const packed = Number.parseInt(color.replace('#', ''), 16);
    return {
      color: packed >= 0 ? [packed >> 16, (packed >> 8) & 255, packed & 255] : undefined,
      window: window && [window.start, window.end],
    };
  });
  const sample = await readBand(0, middleTile(levels));
  const isPhotograph = looksLikePhotograph(count, sample);
  const scaleOf = (steps: z.infer<typeof transformations>): number =>
    along(steps?.find(({ scale }) => scale)?.scale ?? [], 'x');
  const unit = named?.find(({ name }) => name.toLowerCase() === 'x')?.unit;
  return {
    ...sizeOf(base),
    levels,
    mpp: believableMpp(
      inMicrometres(
        scaleOf(datasets[0].coordinateTransformations) * scaleOf(coordinateTransformations),
        unit,
      ),
    ),
    magnification: null,
    modality: isPhotograph ? 'brightfield' : 'fluorescence',
    channels: isPhotograph
      ? RGB_CHANNELS
      : numberedChannels(count).map(
          (name, band) =>
            (typeof channels[band]?.label === 'string' && channels[band].label) || name,
        ),
    bands: isPhotograph ? bands.map(() => ({})) : bands,
    frames: framesOf(along(base.shape, 'z'), along(base.shape, 't')),
    associated: [],
    metadata: { Samples: base.dtype, Chunks: base.chunks.join(' × ') },
    readBand: (band, tile) => blaming(source.name, () => readBand(band, tile)),
    identify: async () => [JSON.stringify([group.attrs, base.shape]), sample.values as Bytes],
  };
}

export async function open(source: ByteSource): Promise<StoredSlide> {
  const store = storeOf(source);
  const root = await zarr.open(store, { kind: 'group' }).catch(() => undefined);
  if (!root || describe(root)) return openImage(source, root);
  const [main, ...others] = await Promise.all(
    Array.from({ length: 1 + MOST_ASSOCIATED }, (_, series) => childOf(root, String(series))),
  );
  const pictures = new Map(
    others.flatMap((group) => {
      const name = /label|macro|thumbnail/i.exec(
        (group && describe(group)?.multiscales[0].name) ?? '',
      )?.[0];
      return name ? [[name.toLowerCase(), group]] : [];
    }),
  );
  return {
    ...(await openImage(source, main)),
    associated: [...pictures.keys()],
    async readAssociated(name) {
      const picture = await openImage(source, pictures.get(name));
      return readWholeLevel(withBands({ ...picture, name: source.name, format: 'ome-zarr' }));
    },
  };
}
