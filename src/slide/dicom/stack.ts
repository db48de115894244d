/** A series of slices, such as a CT scan, in the order of their positions. */

import { greatest, group } from 'd3-array';
import { decodedPlane, decodedTile } from '../pyramid';
import { RGB_CHANNELS, type StoredSlide } from '../slide';
import type { Instance } from './dataset';
import { checkFrames, decodeColourFrame, decodeGreyFrame, mppOfDataset } from './frames';

/** Along the normal of the slice's plane. */
function depthOf({ header }: Instance): number {
  const [a, b, c, d, e, f] = header.numbers('imageOrientation');
  const [x, y, z] = header.numbers('imagePosition');
  const depth = x * (b * f - c * e) + y * (c * d - a * f) + z * (a * e - b * d);
  return [depth, z, header.number('instanceNumber', 0)].find(Number.isFinite) ?? 0;
}

const shapeOf = ({ header }: Instance): string =>
  [
    header.number('rows'),
    header.number('columns'),
    ...header.numbers('imageOrientation').map((value) => Math.round(20 * value)),
  ].join();

export function openStack(instances: Instance[]): StoredSlide {
  // A scout view often lies in the same series.
  const shapes = instances.map(shapeOf);
  const [usual] = greatest(group(shapes, String), ([, alike]) => alike.length) ?? [];
  const alike = instances
    .filter((_, at) => shapes[at] === usual)
    .sort((a, b) => depthOf(a) - depthOf(b));
  const { header } = alike[alike.length >> 1];
  const isColour = checkFrames(header);
  const slices = alike.flatMap((instance) =>
    Array.from(
      { length: Math.min(instance.header.number('frameCount', 1), 2 ** 16) },
      (_, index) => ({ instance, index }),
    ),
  );
  const [width, height] = [header.number('columns'), header.number('rows')];
  const level = { width, height, tileWidth: width, tileHeight: height, scaleX: 1, scaleY: 1 };
  const [centre, span] = [header.number('windowCentre'), header.number('windowWidth')];
  const read = async (
    z: number,
    signal?: AbortSignal,
  ): Promise<Parameters<typeof decodeGreyFrame>> => [
    slices[z].instance.header,
    await slices[z].instance.readFrame(slices[z].index, signal),
  ];
  const others = instances.length - alike.length;
  return {
    width,
    height,
    levels: [level],
    mpp: mppOfDataset(header),
    magnification: null,
    modality: 'radiology',
    associated: [],
    frames: slices.length > 1 ? { z: slices.length, t: 1, firstZ: slices.length >> 1 } : undefined,
    notes:
      others > 0 ? [`${others} of its images differ in size or direction, and were left out.`] : [],
    ...(isColour
      ? {
          channels: RGB_CHANNELS,
          async readTile(_level, _column, _row, signal, frame) {
            const found = await read(frame?.z ?? slices.length >> 1, signal);
            return decodedTile(level, 0, 0, () => decodeColourFrame(...found));
          },
        }
      : {
          channels: [header.text('modality') || 'Grey'],
          bands: [
            {
              window: span > 0 ? [centre - span / 2, centre + span / 2] : undefined,
              isInverted: header.text('photometric') === 'MONOCHROME1',
            },
          ],
          async readBand(_, tile) {
            const found = await read(tile.frame.z, tile.signal);
            return decodedPlane(level, tile, () => decodeGreyFrame(...found));
          },
        }),
  };
}
