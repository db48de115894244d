import { group } from 'd3-array';
import type { Encoder } from '../nn/model-card';
import { type Network, outputNamed, type Tensors } from '../nn/network';
import { toInput } from '../nn/pixel-tensors';
import { type Box, boxAround, cornersOf } from '../slide/box';
import { downsampleOf, readRegion } from '../slide/region';
import type { Slide } from '../slide/slide';

/** About how many input pixels go through the encoder at once. */
const BATCH_PIXELS = 2 ** 18;

export interface Block {
  /** The place of each of its patches in the bag. */
  rows: number[];
  patches: Box[];
  bounds: Box;
}

/** Groups neighbouring patches, so that the pixels they share are read once. */
export function blocksOf(patches: Box[], encoder: Encoder, overlap: number): Block[] {
  const across = Math.max(Math.round(Math.sqrt(BATCH_PIXELS) / encoder.patchSizePx), 1);
  const groups = group(patches.keys(), (row) => {
    const { x, y, width } = patches[row];
    const side = across * width * (1 - overlap);
    return `${Math.floor(x / side + 1e-6)},${Math.floor(y / side + 1e-6)}`;
  });
  return [...groups.values()].map((rows) => {
    const members = rows.map((row) => patches[row]);
    return { rows, patches: members, bounds: boxAround(members.flatMap(cornersOf)) };
  });
}

export interface Encoded {
  /** A row of features for each patch. */
  features: Float32Array;
  damaged: Box[];
}

export async function encodeBlock(
  slide: Slide,
  encoder: Encoder,
  network: Network,
  { patches, bounds }: Block,
): Promise<Encoded> {
  const downsample = downsampleOf(slide, encoder);
  const size = encoder.patchSizePx;
  const crops = patches.map(({ x, y }) => ({
    x: Math.round((x - bounds.x) / downsample),
    y: Math.round((y - bounds.y) / downsample),
    width: size,
    height: size,
  }));
  const { width, height } = boxAround(crops.flatMap(cornersOf));
  const pixels = await readRegion(slide, { ...bounds, width, height, scale: { downsample } });
  const features = poolFeatures(await network.run([toInput(pixels, crops, encoder)]), encoder);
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
