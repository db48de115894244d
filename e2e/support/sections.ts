import { readFileSync } from 'node:fs';
import { median } from 'd3-array';
import sharp from 'sharp';
import { seeded } from '../phantom/random';

export const readLandmarks = (path: string): [number, number][] =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split(',').map(Number) as [number, number]);

/** As ANHIR scores: the median distance, as a percentage of the diagonal. */
export const measureMiss = (found, wanted, { width, height }): number =>
  (100 * median(found, ([x, y], at) => Math.hypot(x - wanted[at][0], y - wanted[at][1]))) /
  Math.hypot(width, height);

/** A picture mirrored and then turned, with where its points have gone. */
export async function turnPicture(
  source: string | Buffer,
  degrees: number,
  mirrors: boolean,
  scale = 1,
) {
  const { width, height } = await sharp(source).metadata();
  const scaled = await sharp(source)
    .flop(mirrors)
    .resize(Math.round(scale * width))
    .png()
    .toBuffer();
  const { data, info } = await sharp(scaled)
    .rotate(degrees, { background: 'white' })
    .png()
    .toBuffer({ resolveWithObject: true });
  const [cos, sin] = [Math.cos, Math.sin].map((wave) => scale * wave((degrees * Math.PI) / 180));
  function move([x, y]) {
    const [across, down] = [(mirrors ? -1 : 1) * (x - width / 2), y - height / 2];
    return [
      info.width / 2 + cos * across - sin * down,
      info.height / 2 + sin * across + cos * down,
    ];
  }
  return { png: data, size: info, move };
}

/** Lobes with gaps in them. The same seed gives the same tissue, in whichever colour. */
export function drawSection(seed: number, colour = '#b0508a'): Promise<Buffer> {
  const random = seeded(seed);
  const scatter = (count: number, radius: number, fill: string) =>
    Array.from(
      { length: count },
      () =>
        `<circle cx="${170 + 460 * random()}" cy="${150 + 300 * random()}" r="${radius * (0.4 + random())}" fill="${fill}"/>`,
    ).join('');
  const shapes = scatter(14, 85, colour) + scatter(90, 10, '#f4f4f4');
  return sharp(
    Buffer.from(
      `<svg width="800" height="600"><rect width="800" height="600" fill="#f4f4f4"/>${shapes}</svg>`,
    ),
  )
    .png()
    .toBuffer();
}

export async function readOverview(source: string | Buffer, name = 'a.png') {
  const { width: fullWidth, height: fullHeight } = await sharp(source).metadata();
  const downsample = Math.max(Math.max(fullWidth, fullHeight) / 1200, 1);
  const { data, info } = await sharp(source)
    .resize(Math.round(fullWidth / downsample))
    .ensureAlpha()
    .raw()
    .toBuffer({ resolveWithObject: true });
  return {
    name,
    downsample,
    mpp: null,
    picture: { width: info.width, height: info.height, data: new Uint8ClampedArray(data) },
  };
}
