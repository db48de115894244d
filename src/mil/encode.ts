import { group } from 'd3-array';
import { inputSideOf } from '../nn/model';
import type { Encoder } from '../nn/model-card';
import { type Network, outputNamed, stackRows, type Tensors } from '../nn/network';
import { readPlace, toInput, toMaps } from '../nn/pixel-tensors';
import {
  type Box,
  boxAround,
  boxOfSize,
  centreOf,
  cornersOf,
  encloses,
  grow,
  scaleBox,
} from '../slide/box';
import { resizeAsPillow } from '../slide/pillow-resize';
import { createRaster, paste, type Raster } from '../slide/raster';
import { downsampleOf, readMirrored, readRegion } from '../slide/region';
import type { Slide } from '../slide/slide';
import { recycle } from '../slide/spare-memory';

/** About how many input pixels go through the encoder at once. */
const BATCH_PIXELS = 2 ** 18;

export interface Block {
  /** The place of each of its patches in the bag. */
  rows: number[];
  patches: Box[];
  bounds: Box;
  /** Its square in the grid of all blocks. */
  cell: Box;
}

/** How many patches lie along the side of one batch. */
export const countAcross = (encoder: Encoder): number =>
  Math.max(Math.round(Math.sqrt(BATCH_PIXELS) / inputSideOf(encoder)), 1);

/** Groups neighbouring patches, so that the pixels they share are read once. */
export function blocksOf(patches: Box[], across: number, overlap: number): Block[] {
  const findCell = ({ x, y, width }: Box): Box => {
    const side = across * width * (1 - overlap);
    const snap = (at: number): number => Math.floor(at / side + 1e-6) * side;
    return { x: snap(x), y: snap(y), width: side, height: side };
  };
  const groups = group(patches.keys(), (row) => {
    const { x, y } = findCell(patches[row]);
    return `${x},${y}`;
  });
  return [...groups.values()].map((rows) => {
    const members = rows.map((row) => patches[row]);
    const bounds = boxAround(members.flatMap(cornersOf));
    return { rows, patches: members, bounds, cell: findCell(members[0]) };
  });
}

export interface Encoded {
  /** A row of features for each patch. */
  features: Float32Array;
  damaged: Box[];
}

/** Pixels at the network's scale, and where in them each patch lies. */
interface Cutout {
  pixels: Raster;
  crops: Box[];
}

async function readTogether(
  slide: Slide,
  encoder: Encoder,
  { patches, bounds }: Block,
): Promise<Cutout> {
  const downsample = downsampleOf(slide, encoder);
  const size = encoder.patchSizePx;
  const crops = patches.map(({ x, y }) => ({
    x: Math.round((x - bounds.x) / downsample),
    y: Math.round((y - bounds.y) / downsample),
    width: size,
    height: size,
  }));
  const { width, height } = boxAround(crops.flatMap(cornersOf));
  const isJutting = !encloses(grow(boxOfSize(slide), downsample), bounds);
  const padding = isJutting ? ({ mode: 'symmetric' } as const) : undefined;
  return {
    crops,
    pixels: await readRegion(slide, { ...bounds, width, height, scale: { downsample }, padding }),
  };
}

/** As the tools that published models come from: each patch alone, from level 0, and black past the slide's edge. */
async function readApart(
  slide: Slide,
  { toPx, filter }: NonNullable<Encoder['resize']>,
  { patches }: Block,
): Promise<Cutout> {
  const pixels = createRaster(toPx, toPx * patches.length);
  const crops = patches.map((_, at) => ({ x: 0, y: at * toPx, width: toPx, height: toPx }));
  const damaged: Box[] = [];
  for (const [at, patch] of patches.entries()) {
    const padding = { mode: 'constant', color: [0, 0, 0] } as const;
    const read = await readRegion(slide, { ...patch, scale: { downsample: 1 }, padding });
    paste(pixels, resizeAsPillow(read, toPx, filter), 0, crops[at].y);
    damaged.push(...(read.damaged ?? []));
  }
  return { crops, pixels: { ...pixels, damaged } };
}

/** The whole block is one picture, so that small patches share their surroundings. */
async function encodeAsMap(
  slide: Slide,
  encoder: Encoder,
  network: Network,
  { patches, bounds }: Block,
): Promise<Encoded> {
  const downsample = downsampleOf(slide, encoder);
  const { x, y, width, height } = grow(scaleBox(bounds, 1 / downsample), encoder.contextPx ?? 0);
  const window = { x, y, width: Math.round(width), height: Math.round(height) };
  const pixels = await readMirrored(slide, window, downsample);
  const tensors = await network.run([toInput(pixels, [boxOfSize(window)], encoder)]);
  const [output = [...tensors.keys()][0]] = encoder.outputs ?? [];
  const maps = toMaps(outputNamed(tensors, output), encoder.layout);
  const rows = patches.map((patch) => {
    const [across, down] = centreOf(scaleBox(patch, 1 / downsample));
    const column = Math.round((across - x) / encoder.patchSizePx);
    const row = Math.round((down - y) / encoder.patchSizePx);
    return readPlace(maps, column, row);
  });
  return { features: stackRows(rows).data, damaged: pixels.damaged ?? [] };
}

export async function encodeBlock(
  slide: Slide,
  encoder: Encoder,
  network: Network,
  block: Block,
): Promise<Encoded> {
  if (encoder.contextPx !== undefined) return encodeAsMap(slide, encoder, network, block);
  const { pixels, crops } = await (encoder.resize
    ? readApart(slide, encoder.resize, block)
    : readTogether(slide, encoder, block));
  const input = toInput(pixels, crops, encoder);
  recycle(pixels.data.buffer);
  const features = poolFeatures(await network.run([input]), encoder);
  return { features, damaged: pixels.damaged ?? [] };
}

/** One row for each patch, from outputs of [B, D], tokens of [B, T, D] or feature maps. */
export function poolFeatures(
  tensors: Tensors,
  { outputs, pooling = 'first', layout }: Encoder,
): Float32Array {
  const chosen =
    outputs?.map((name) => outputNamed(tensors, name)) ?? [...tensors.values()].slice(0, 1);
  if (chosen.length === 1 && chosen[0].dims.length <= 2) return chosen[0].data;
  const rows = Array.from({ length: chosen[0].dims[0] }, (_, patch) =>
    chosen.flatMap(({ data, dims }) => {
      if (dims.length === 1) return [data[patch]];
      const isPlanar = dims.length === 4 && layout === 'nchw';
      const size = data.length / dims[0];
      const width = isPlanar ? dims[1] : dims[dims.length - 1];
      const places = dims.length === 3 && pooling === 'first' ? 1 : size / width;
      const [featureStep, placeStep] = isPlanar ? [places, 1] : [1, width];
      return Array.from({ length: width }, (_, feature) => {
        let sum = 0;
        for (let place = 0; place < places; place++)
          sum += data[patch * size + feature * featureStep + place * placeStep];
        return sum / places;
      });
    }),
  );
  return Float32Array.from(rows.flat());
}
