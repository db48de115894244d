import { sum } from 'd3-array';
import type { NucleiCard } from '../nn/model-card';
import { type Network, outputNamed, type Tensors } from '../nn/network';
import { type Maps, readPlace, toInput, toMaps } from '../nn/pixel-tensors';
import { FEATURE_UNIT } from '../objects/chunk';
import { buildChunks } from '../objects/chunk-builder';
import { centroidOf, clipRing, polygon, scalePoints, signedArea } from '../objects/geometry';
import { makeValid } from '../objects/make-valid';
import { classNamed, type SlideObject } from '../objects/slide-object';
import type { ObjectTable } from '../objects/table';
import { isPlainlyValid } from '../objects/validity';
import { type Box, boxAt, boxOfSize, grow, meets, type Point, scaleBox } from '../slide/box';
import type { Raster } from '../slide/raster';
import { evenLight } from '../tissue/even-light';
import { restainAsHe, type Staining } from '../tissue/immunostain';
import { isInScope, type Terrain } from '../tissue/tiler';
import { hasTissue } from '../tissue/tissue-mask';
import { nameCall } from './calls';
import type { Detection, NetworkOutput } from './decoders/decoder';
import { decodeHoverNet } from './decoders/hovernet';
import { decodeOffsets } from './decoders/offsets';
import { decodeStarDist } from './decoders/stardist';
import { CONTRAST_COLUMN, isPigment, measureContrast } from './lookalikes';
import { measureEvenDab, measureMeanDab, measureShape, measureStain } from './measurements';
import {
  classifyDab,
  DAB_AROUND_COLUMN,
  DAB_COLUMN,
  FIRST_CUTOFF,
  POSITIVE_COLUMN,
  TUMOUR_COLUMN,
} from './positivity';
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
  const features = new Int8Array(values.length);
  for (let at = 0; at < values.length; at++)
    features[at] = Math.min(Math.max(Math.round(values[at] / FEATURE_UNIT), -127), 127);
  return features;
}

/** What all the tiles of a job have in common. */
export interface Setting extends Pick<Terrain, 'mask' | 'scope'> {
  card: NucleiCard;
  slide: { width: number; height: number; mpp: number };
  /** Set to recolour an immunostain for a network that knows only H&E. */
  immunostain?: Staining;
  /** Set if the network is the card's one for immunostains. */
  tellsTumour?: boolean;
}

export interface Pictured extends NucleiTile {
  pixels: Raster;
}

const downsampleOf = ({ card, slide }: Setting): number => card.network.mpp / slide.mpp;

/** A nucleus' outline on the slide, unless its centre lies outside `own`, the scope or the tissue. */
function placeOnSlide(
  setting: Setting,
  outline: Point[],
  patch: Box,
  own: Box,
): Point[] | undefined {
  const { slide, mask } = setting;
  const ring = clipToSlide(
    scalePoints(outline, downsampleOf(setting), [-patch.x, -patch.y], [0, 0]),
    slide,
  );
  if (ring.length < 3) return undefined;
  const centre = centroidOf(polygon(ring));
  const isOwn = meets(own, boxAt(centre)) && isInScope(setting, centre);
  return isOwn && hasTissue(mask, grow(boxAt(centre), TISSUE_REACH_UM / slide.mpp))
    ? ring
    : undefined;
}

/** Until the slide has its threshold, a nucleus is what the network calls it. */
function describeImmunostained(
  { outline, classScores = [] }: Detection,
  pixels: Raster,
): Required<Pick<SlideObject, 'class' | 'measurements'>> {
  const [, otherPositive, tumourNegative, tumourPositive] = classScores;
  const tumour = Math.fround((tumourNegative + tumourPositive) / sum(classScores));
  const positive = Math.fround((otherPositive + tumourPositive) / sum(classScores));
  const { inside, around } = measureEvenDab(outline, pixels);
  return {
    class: nameCall(tumour >= 0.5 ? 'Tumor' : 'Other', Math.round(positive), {}),
    measurements: {
      [DAB_COLUMN]: inside,
      [DAB_AROUND_COLUMN]: around,
      [CONTRAST_COLUMN]: measureContrast(outline, pixels),
      [POSITIVE_COLUMN]: positive,
      [TUMOUR_COLUMN]: tumour,
    },
  };
}

function describe(
  { card, slide, immunostain, tellsTumour }: Setting,
  detection: Detection,
  ring: Point[],
  pixels: Raster,
): Pick<SlideObject, 'class' | 'measurements'> {
  const { outline, classIndex, classProbability } = detection;
  const shape = measureShape(ring, slide.mpp);
  if (tellsTumour) {
    const found = describeImmunostained(detection, pixels);
    return {
      class: card.taught ? undefined : found.class,
      measurements: { ...found.measurements, ...shape },
    };
  }
  if (immunostain) {
    const dab = measureMeanDab(outline, pixels, immunostain);
    return {
      class: card.taught ? undefined : classifyDab(dab, FIRST_CUTOFF),
      measurements: { [DAB_COLUMN]: dab, ...shape },
    };
  }
  const measurements = Object.assign(
    classProbability === undefined ? {} : { class_probability: classProbability },
    shape,
    measureStain(outline, pixels),
  );
  return { class: classAt(card, classIndex), measurements };
}

/** The measured nuclei that a tile answers for. Their outlines may need repair. */
function readNuclei(
  setting: Setting,
  tensors: Tensors,
  { core, patch, pixels }: Pictured,
): SlideObject[] {
  const { card, slide } = setting;
  const own = grow(core, SHARED_BAND_UM / slide.mpp);
  const { x, y, width, height } = grow(scaleBox(own, 1 / downsampleOf(setting)), 1);
  const wanted = { x: x - patch.x, y: y - patch.y, width, height };
  const featureMaps =
    card.features === undefined
      ? undefined
      : toMaps(outputNamed(tensors, card.features), card.network.layout);
  const nuclei: SlideObject[] = [];
  for (const detection of decode(tensors, patch, wanted, card)) {
    const ring = placeOnSlide(setting, detection.outline, patch, own);
    if (!ring || (setting.tellsTumour && isPigment(detection.outline, pixels))) continue;
    const { class: found, measurements } = describe(setting, detection, ring, pixels);
    const features =
      featureMaps && readFeatures(featureMaps, centroidOf(polygon(detection.outline)), patch);
    nuclei.push({
      type: 'detection',
      geometry: polygon(ring),
      features,
      class: found,
      measurements,
    });
  }
  return nuclei;
}

async function keepValid(nuclei: SlideObject[]): Promise<SlideObject[]> {
  for (const nucleus of nuclei)
    if (!isPlainlyValid(nucleus.geometry)) nucleus.geometry = await makeValid(nucleus.geometry);
  return nuclei.filter(({ geometry }) => geometry[0].role === 'outline');
}

/** From a tile's pixels to its packed nuclei. */
export const prepareOutliner =
  (setting: Setting, network: Network) =>
  async (tile: Pictured): Promise<ObjectTable> => {
    const { card, immunostain, tellsTumour } = setting;
    const pixels = tellsTumour ? evenLight(tile.pixels) : tile.pixels;
    const shown = immunostain ? restainAsHe(pixels, immunostain) : pixels;
    const tensors = await network.run([toInput(shown, [boxOfSize(tile.patch)], card.network)]);
    return buildChunks(await keepValid(readNuclei(setting, tensors, { ...tile, pixels })));
  };

/** Cuts off what lies in the mirrored padding. Nothing is left of a nucleus that lies only there. */
function clipToSlide(ring: Point[], slide: Setting['slide']): Point[] {
  const clipped = clipRing(ring, boxOfSize(slide));
  const MIN_SHARE = 0.25;
  return clipped === ring || Math.abs(signedArea(clipped)) > MIN_SHARE * Math.abs(signedArea(ring))
    ? clipped
    : [];
}
