import { transfer } from 'comlink';
import { answerCalls } from '#platform/workers';
import {
  methodOf,
  STAIN_METHODS,
  type StainFit,
  type StainMethod,
  type StainTarget,
} from '../nn/stain-target';
import type { Geometry } from '../objects/geometry';
import type { Box } from '../slide/box';
import type { BandHistogram } from '../slide/channels/histogram';
import { channelsOf, readValues, viewOf } from '../slide/channels/view';
import { blaming } from '../slide/file-error';
import type { FileRef } from '../slide/file-ref';
import { once } from '../slide/once';
import { openSlide } from '../slide/open-slide';
import { completePyramid } from '../slide/pyramid';
import type { Raster } from '../slide/raster';
import { type RegionRequest, readLevelRegion, readRegion } from '../slide/region';
import { type Frame, infoOf, type Slide, type SlideInfo } from '../slide/slide';
import { slideFingerprint } from '../storage/fingerprint';
import { adjust, type Display } from '../tissue/display';

let stored: Slide;
let shown: { key: string; slide: Slide } | undefined;
const reads = new Map<number, AbortController>();

const moved = (raster: Raster): Raster => transfer(raster, [raster.data.buffer]);

const profile = once(async () =>
  (await import('../slide/codecs/icc')).toSrgb((await stored.readProfile?.()) ?? new Uint8Array()),
);

/** The last one is kept, with its tiles. */
function pyramidFor({ frame, channels }: Display): Slide {
  const key = JSON.stringify([frame, channels]);
  if (shown?.key !== key)
    shown = { key, slide: completePyramid(viewOf(stored, { frame, channels })) };
  return shown.slide;
}

const fitStains = async (method: StainMethod, scope: Geometry | null): Promise<StainFit> =>
  (await import('../tissue/normalise/normalise')).fitSlideStains(
    completePyramid(viewOf(stored, {})),
    method,
    scope,
  );

const ownStains = Object.fromEntries(
  STAIN_METHODS.map((method) => [method, once(() => fitStains(method, null))]),
);

async function normalise(raster: Raster, target: StainTarget): Promise<void> {
  const { fitOf, normaliser } = await import('../tissue/normalise/normalise');
  normaliser(await ownStains[methodOf(target)](), fitOf(target))(raster);
}

const api = {
  fitStains,
  async open(file: FileRef): Promise<SlideInfo> {
    stored = await openSlide(file);
    return infoOf(stored);
  },

  fingerprint: (file: FileRef): Promise<string> => slideFingerprint(stored, file),

  async readRegion(id: number, request: RegionRequest, display: Display): Promise<Raster> {
    const read = new AbortController();
    reads.set(id, read);
    const raster = await readRegion(pyramidFor(display), {
      ...request,
      signal: read.signal,
    }).finally(() => reads.delete(id));
    if (display.normalise) await normalise(raster, display.normalise);
    else if (stored.hasProfile && !display.ignoresProfile) (await profile())(raster);
    adjust(raster, display);
    return moved(raster);
  },

  cancel: (id: number): void => reads.get(id)?.abort(),

  readLevelRegion: async (level: number, box: Box, display: Display = {}): Promise<Raster> =>
    moved(await readLevelRegion(viewOf(stored, display), level, box)),

  readValues: (level: number, box: Box, frame: Frame, bands?: number[]): Promise<Float64Array> =>
    blaming(stored.name, () => readValues(stored, level, box, frame, bands)),

  histogram: (band: number): Promise<BandHistogram> => channelsOf(stored).histogramOf(band),

  readAssociated: (name: string): Promise<Raster> =>
    blaming(stored.name, () => (stored as Required<Slide>).readAssociated(name)),
};

export type SlideApi = typeof api;

answerCalls(api);
