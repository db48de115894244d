import type { NucleiCard } from '../nn/model-card';
import { type Network, outputNamed, type Tensors } from '../nn/network';
import { type Maps, readPlace, toInput, toMaps } from '../nn/pixel-tensors';
import { FEATURE_UNIT } from '../objects/chunk';
import { buildChunks } from '../objects/chunk-builder';
import { centroidOf, clipRing, polygon, signedArea } from '../objects/geometry';
import { makeValid } from '../objects/make-valid';
import { classNamed, type SlideObject } from '../objects/slide-object';
import type { ObjectTable } from '../objects/table';
import { isPlainlyValid } from '../objects/validity';
import { type Box, boxAt, boxOfSize, grow, meets, type Point, scaleBox } from '../slide/box';
import type { Raster } from '../slide/raster';
import { restainAsHe, type Staining } from '../tissue/immunostain';
import { isInScope, type Terrain } from '../tissue/tiler';
import { tissueBounds } from '../tissue/tissue-mask';
import type { Detection, NetworkOutput } from './decoders/decoder';
import { decodeHoverNet } from './decoders/hovernet';
import { decodeOffsets } from './decoders/offsets';
import { decodeStarDist } from './decoders/stardist';
import { measureMeanDab, measureShape, measureStain } from './measurements';
import { classifyDab, DAB_COLUMN, FIRST_CUTOFF } from './positivity';
import { type NucleiTile, TISSUE_REACH_UM } from './tiling';

/**
 * Two tiles place a nucleus on their border slightly differently, and each might leave it to the
 * other. So both report it, and `withoutDoubles` keeps one.
 */
const SHARED_BAND_UM = 1.5;

function decode(
  tensors: Tensors,
  patch: Box,
  wanted: Box,
  { network, decoder, marginPx }: NucleiCard,
): Detection[] {
  const output: NetworkOutput = {
    width: patch.width,
    height: patch.height,
    marginPx,
    wanted,
    maps(name, channels = 1) {
      const maps = toMaps(outputNamed(tensors, name), network.layout);
      if (maps.planes.length >= channels) return maps;
      throw new Error(
        `its output "${name}" has ${maps.planes.length} channels, and needs ${channels}.`,
      );
    },
  };
  if (decoder.name === 'hovernet') return decodeHoverNet(output, decoder);
  return decoder.name === 'stardist'
    ? decodeStarDist(output, decoder)
    : decodeOffsets(output, decoder);
}

function classAt({ classes }: NucleiCard, index: number | undefined): SlideObject['class'] {
  if (index === undefined) return undefined;
  const { name, color } = classes[index] ?? { name: `Class ${index + 1}` };
  return color ? { name, color } : classNamed(name);
}

function readFeatures(maps: Maps, [x, y]: Point, patch: Box): Int8Array {
  const step = patch.width / maps.width;
  const values = readPlace(maps, Math.floor(x / step), Math.floor(y / step));
  return new Int8Array(
    values.map((value) => Math.min(Math.max(Math.round(value / FEATURE_UNIT), -127), 127)),
  );
}

/** What all the tiles of a job have in common. */
export interface Setting extends Pick<Terrain, 'mask' | 'scope'> {
  card: NucleiCard;
  slide: { width: number; height: number; mpp: number };
  immunostain?: Staining;
}

export interface Pictured extends NucleiTile {
  pixels: Raster;
}

/** The measured nuclei that a tile answers for. */
async function findNuclei(
  setting: Setting,
  network: Network,
  { core, patch, pixels }: Pictured,
): Promise<SlideObject[]> {
  const { card, slide, mask, immunostain } = setting;
  const { mpp } = slide;
  const downsample = card.network.mpp / mpp;
  const shown = immunostain ? restainAsHe(pixels, immunostain) : pixels;
  const tensors = await network.run([toInput(shown, [boxOfSize(patch)], card.network)]);

  const toSlide = (point: Point): Point => [
    (patch.x + point[0]) * downsample,
    (patch.y + point[1]) * downsample,
  ];
  const own = grow(core, SHARED_BAND_UM / mpp);
  const { x: left, y: top, ...size } = grow(scaleBox(own, 1 / downsample), 1);
  const wanted = { x: left - patch.x, y: top - patch.y, ...size };
  const featureMaps =
    card.features === undefined
      ? undefined
      : toMaps(outputNamed(tensors, card.features), card.network.layout);
  const nuclei: SlideObject[] = [];
  for (const { outline, classIndex, classProbability } of decode(tensors, patch, wanted, card)) {
    const ring = clipToSlide(outline.map(toSlide), slide);
    if (ring.length < 3) continue;
    const [x, y] = centroidOf(polygon(ring));
    const centre = boxAt([x, y]);
    const isOwn = meets(own, centre) && isInScope(setting, [x, y]);
    if (!isOwn || !tissueBounds(mask, grow(centre, TISSUE_REACH_UM / mpp))) continue;
    const geometry = isPlainlyValid(polygon(ring)) ? polygon(ring) : await makeValid(polygon(ring));
    if (geometry[0].role !== 'outline') continue;
    const features = featureMaps && readFeatures(featureMaps, centroidOf(polygon(outline)), patch);
    if (immunostain) {
      const dab = measureMeanDab(outline, pixels, immunostain);
      const measurements = { [DAB_COLUMN]: dab, ...measureShape(ring, mpp) };
      nuclei.push({
        type: 'detection',
        geometry,
        features,
        class: card.taught ? undefined : classifyDab(dab, FIRST_CUTOFF),
        measurements,
      });
      continue;
    }
    const measurements = Object.assign(
      classProbability === undefined ? {} : { class_probability: classProbability },
      measureShape(ring, mpp),
      measureStain(outline, pixels),
    );
    nuclei.push({
      type: 'detection',
      geometry,
      features,
      class: classAt(card, classIndex),
      measurements,
    });
  }
  return nuclei;
}

/** From a tile's pixels to its packed nuclei. It needs no browser. */
export const prepareOutliner =
  (setting: Setting, network: Network) =>
  async (tile: Pictured): Promise<ObjectTable> =>
    buildChunks(await findNuclei(setting, network, tile));

/** Cuts off what lies in the mirrored padding. Nothing is left of a nucleus that lies only there. */
function clipToSlide(ring: Point[], slide: Setting['slide']): Point[] {
  const clipped = clipRing(ring, boxOfSize(slide));
  const MIN_SHARE = 0.25;
  return clipped === ring || Math.abs(signedArea(clipped)) > MIN_SHARE * Math.abs(signedArea(ring))
    ? clipped
    : [];
}
