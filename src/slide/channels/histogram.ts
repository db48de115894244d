import { firstFrame, type Slide, type SlideInfo } from '../slide';
import type { ValueWindow } from './styles';

export interface BandHistogram {
  /** The least and the greatest value, between which the bins lie. */
  limits: ValueWindow;
  counts: number[];
  /** Without the darkest and the brightest thousandth. */
  window: ValueWindow;
  isBytes: boolean;
}

const BINS = 128;
const SAMPLED = { pixels: 2 ** 22, tiles: 32, values: 2 ** 18 };
const TAIL = 0.001;

/** From tiles spread over the smallest stored level of the first frame, so that it costs little on any slide. */
export async function sampleHistogram(
  slide: Pick<SlideInfo, 'levels' | 'frames'>,
  readBand: NonNullable<Slide['readBand']>,
  band: number,
): Promise<BandHistogram> {
  const level = slide.levels.length - 1;
  const { tileWidth, tileHeight } = slide.levels[level];
  const [across, down] = [
    Math.ceil(slide.levels[level].width / tileWidth),
    Math.ceil(slide.levels[level].height / tileHeight),
  ];
  const count = Math.min(
    across * down,
    SAMPLED.tiles,
    Math.ceil(SAMPLED.pixels / (tileWidth * tileHeight)),
  );
  const planes = await Promise.all(
    Array.from({ length: count }, (_, at) => {
      // The golden ratio spreads the columns whatever their number.
      const index = Math.floor(((at + 0.5) * across * down) / count);
      const column =
        count < across * down ? Math.floor((((at + 0.8) * 0.618034) % 1) * across) : index % across;
      return readBand(band, {
        level,
        column,
        row: Math.floor(index / across),
        frame: firstFrame(slide),
      });
    }),
  );
  const step = Math.ceil((count * planes[0].values.length) / SAMPLED.values) | 1;
  const sample: number[] = [];
  for (const { values } of planes)
    for (let at = 0; at < values.length; at += step)
      if (Number.isFinite(values[at])) sample.push(values[at]);
  const sorted = Float64Array.from(sample).sort();
  const [least = 0, low = 0, high = 0, most = 0] = [0, TAIL, 1 - TAIL, 1].map(
    (share) => sorted[Math.round(share * (sorted.length - 1))],
  );
  const limits: ValueWindow = [least, most > least ? most : least + 1];
  const counts = new Array<number>(BINS).fill(0);
  for (const value of sorted)
    counts[Math.min(Math.floor((BINS * (value - least)) / (limits[1] - least)), BINS - 1)]++;
  return {
    limits,
    counts,
    window: high > low ? [low, high] : limits,
    isBytes: planes.every(({ values }) => values instanceof Uint8Array),
  };
}
