/** Zeiss CZI: overlapping blocks at the stage's coordinates. All scenes lie on one picture, as they do on the glass. */

import { group, min } from 'd3-array';
import { decodePicture } from '#platform/pictures';
import { type Box, boxAround, cornersOf } from '../box';
import { withBands } from '../channels/view';
import { decodeBlock, findPixelType } from '../czi/pixels';
import {
  type Attachment,
  type Block,
  openAttachment,
  readContents,
  readStream,
} from '../czi/segments';
import type { ByteSource } from '../file-ref';
import { createMosaicLevel } from '../mosaic';
import { parseNumber } from '../numbers';
import { openPlaneMosaic } from '../plane-mosaic';
import { readWholeLevel } from '../pyramid';
import type { Raster } from '../raster';
import { believableMpp, type StoredSlide } from '../slide';
import { childrenNamed, findAll, parseXml, textOf, type XmlElement } from '../xml';

const PICTURES: Record<string, string | undefined> = {
  Label: 'label',
  SlidePreview: 'macro',
  Thumbnail: 'thumbnail',
};
/** Views, phases, rotations, illuminations and acquisition blocks. */
const OTHER_DIMENSIONS = ['V', 'H', 'R', 'I', 'B'];

const findStart = ({ dimensions }: Block, letter: string): number => dimensions[letter]?.start ?? 0;

function findBox({ dimensions: { X, Y } }: Block): Box {
  if (!X || !Y) throw new RangeError('a block has no place');
  return { x: X.start, y: Y.start, width: X.size, height: Y.size };
}

const findStoredSize = ({ dimensions: { X, Y } }: Block): Pick<Box, 'width' | 'height'> => ({
  width: X?.stored ?? 0,
  height: Y?.stored ?? 0,
});

/** Pyramids step by 2 or by 3. A block at an edge is so small that its ratio is only near that. */
function findScale(block: Block): number {
  const box = findBox(block);
  const stored = findStoredSize(block);
  const ratio = Math.max(box.width, box.height) / Math.max(stored.width, stored.height);
  const [byTwo, byThree] = [2, 3].map(
    (step) => step ** Math.round(Math.log(ratio) / Math.log(step)),
  );
  return Math.abs(byTwo - ratio) <= Math.abs(byThree - ratio) ? byTwo : byThree;
}

/** A level that a small scene lacks would show that scene as glass. */
function listScales(blocks: Block[]): number[] {
  const scenes = [...group(blocks, (block) => findStart(block, 'S')).values()].map(
    (own) => new Set(own.map(findScale)),
  );
  return [...scenes[0]]
    .filter((scale) => scenes.every((scene) => scene.has(scale)))
    .sort((a, b) => a - b);
}

const descend = (element: XmlElement | undefined, ...path: string[]): XmlElement | undefined =>
  path.reduce((parent, name) => childrenNamed(parent, name)[0], element);

function describe(xml: string): Pick<StoredSlide, 'mpp' | 'magnification' | 'metadata'> & {
  channelNames: (string | undefined)[];
} {
  const metadata = xml ? descend(parseXml(xml), 'metadata') : undefined;
  const image = descend(metadata, 'information', 'image');
  const distance = findAll(descend(metadata, 'scaling'), 'distance').find(
    ({ attributes }) => attributes.id === 'X',
  );
  const objectives = findAll(descend(metadata, 'information', 'instrument'), 'objective');
  const used = findAll(image, 'objectiveref')[0]?.attributes.id;
  const objective = objectives.find(({ attributes }) => attributes.id === used) ?? objectives[0];
  return {
    mpp: believableMpp(Number((1e6 * parseNumber(textOf(distance, 'value'))).toPrecision(10))),
    magnification: parseNumber(textOf(objective, 'nominalmagnification')) || null,
    metadata: { Acquired: textOf(image, 'acquisitiondateandtime') ?? '' },
    channelNames: childrenNamed(descend(image, 'dimensions', 'channels'), 'channel').map(
      ({ attributes }) => attributes.name,
    ),
  };
}

async function readPicture(source: ByteSource, attachment: Attachment): Promise<Raster> {
  const inner = await openAttachment(source, attachment);
  if (attachment.type !== 'CZI') return decodePicture([await inner.read(0, inner.size)]);
  return readWholeLevel(withBands({ ...(await open(inner)), name: source.name, format: 'czi' }));
}

export async function open(source: ByteSource): Promise<StoredSlide> {
  const { blocks: all, xml, attachments } = await readContents(source);
  if (all.length === 0) throw new Error('it holds no pixels.');
  const firsts = new Map(
    [...'CZT', ...OTHER_DIMENSIONS].map((letter) => [
      letter,
      min(all, (block) => findStart(block, letter)) ?? 0,
    ]),
  );
  const findIndex = (block: Block, letter: string): number =>
    findStart(block, letter) - (firsts.get(letter) ?? 0);
  const blocks = all
    .filter((block) => OTHER_DIMENSIONS.every((letter) => findIndex(block, letter) === 0))
    .sort((a, b) => findStart(a, 'M') - findStart(b, 'M'));
  const types = blocks.map(findPixelType);
  if (types.some((type) => type !== types[0]))
    throw new Error(
      'its channels differ in their type of pixel, which cannot be read. Export it as OME-TIFF in ZEN.',
    );
  const scales = listScales(blocks);
  if (scales[0] !== 1) throw new Error('its level of full resolution is missing.');
  const boxOfAll = (own: Block[]): Box =>
    boxAround(own.flatMap((block) => cornersOf(findBox(block))));
  const finest = blocks.filter((block) => findScale(block) === 1);
  const whole = boxOfAll(finest);
  const scenes = [...group(finest, (block) => findStart(block, 'S'))]
    .sort(([a], [b]) => a - b)
    .map(([, own]) => boxOfAll(own))
    .map((box) => ({ ...box, x: box.x - whole.x, y: box.y - whole.y }));
  const images = blocks.flatMap((block) => {
    const scale = findScale(block);
    const { x, y } = findBox(block);
    if (!scales.includes(scale)) return [];
    return {
      block,
      x: (x - whole.x) / scale,
      y: (y - whole.y) / scale,
      ...findStoredSize(block),
      level: scales.indexOf(scale),
      channel: findIndex(block, 'C'),
      z: findIndex(block, 'Z'),
      t: findIndex(block, 'T'),
    };
  });
  const { channelNames, ...described } = describe(xml);
  const pictures = new Map(
    attachments.flatMap((each) =>
      PICTURES[each.name] ? [[PICTURES[each.name] as string, each]] : [],
    ),
  );
  return {
    ...openPlaneMosaic({
      levels: scales.map((scale) =>
        createMosaicLevel(
          Math.max(Math.floor(whole.width / scale), 1),
          Math.max(Math.floor(whole.height / scale), 1),
          scale,
        ),
      ),
      images,
      samples: types[0],
      channelNames,
      decode: async (image) =>
        decodeBlock(image.block, await readStream(source, image.block), image),
    }),
    ...described,
    scenes: scenes.length > 1 ? scenes : undefined,
    associated: [...pictures.keys()],
    readAssociated: (name) => readPicture(source, pictures.get(name) as Attachment),
    notes:
      blocks.length < all.length
        ? ['it holds several views or phases, and the first is shown.']
        : undefined,
  };
}
