/** Stains the phantom: amounts of haematoxylin and eosin per pixel, turned to light by Beer's law. */
import sharp, { type Sharp } from 'sharp';
import {
  fibrePhase,
  GLAND_WALL_PX,
  layOut,
  type Nucleus,
  type Oval,
  PHANTOM,
  radiusIn,
  roughRadiusIn,
  SECTION,
  TUMOUR,
  VESSEL,
} from './layout';
import { seeded, valueNoise } from './random';

const HAEMATOXYLIN = [0.62, 0.76, 0.3];
const EOSIN = [0.12, 0.92, 0.36];
const GLASS = 244;
const CHROMATIN: Record<Nucleus['kind'], { density: number; grain: number }> = {
  gland: { density: 1.55, grain: 0.3 },
  tumour: { density: 1.4, grain: 0.5 },
  lymphocyte: { density: 2.4, grain: 0.25 },
  fibroblast: { density: 1.7, grain: 0.25 },
};

const noise = valueNoise(seeded(2));
const ramp = (value: number): number => Math.min(Math.max(value, 0), 1);

class Stains {
  readonly haematoxylin = new Float32Array(PHANTOM.width * PHANTOM.height);
  readonly eosin = new Float32Array(PHANTOM.width * PHANTOM.height);

  /** Calls `paint` for each pixel in and a little around an oval. */
  cover(
    oval: Oval,
    paint: (x: number, y: number) => [cover: number, haematoxylin: number, eosin: number],
  ): void {
    const reach = Math.ceil(oval.a * 1.15 + 1);
    const [left, top] = [
      Math.max(Math.floor(oval.x) - reach, 0),
      Math.max(Math.floor(oval.y) - reach, 0),
    ];
    for (let y = top; y < Math.min(oval.y + reach, PHANTOM.height); y++) {
      for (let x = left; x < Math.min(oval.x + reach, PHANTOM.width); x++) {
        const [cover, haematoxylin, eosin] = paint(x + 0.5, y + 0.5);
        const at = y * PHANTOM.width + x;
        this.haematoxylin[at] += cover * (haematoxylin - this.haematoxylin[at]);
        this.eosin[at] += cover * (eosin - this.eosin[at]);
      }
    }
  }
}

function stain(): Stains {
  const { glands, nuclei } = layOut();
  const stains = new Stains();
  stains.cover(SECTION, (x, y) => {
    const phase = fibrePhase(x, y) + 4 * noise(x / 17, y / 17);
    const fibres =
      0.55 * noise(x / 46, phase / 4) +
      0.4 * noise(x / 120, phase / 15) +
      0.2 * noise(x / 3, y / 3);
    const eosin = (0.52 + 0.1 * noise(x / 200, y / 200)) * Math.max(1 + 0.95 * fibres, 0.12);
    return [ramp((1 - roughRadiusIn(SECTION, x, y)) * 300), 0.03 + 0.1 * eosin, eosin];
  });
  stains.cover(TUMOUR, (x, y) => {
    const grain = 0.25 * noise(x / 9, y / 9) + 0.15 * noise(x / 2.5, y / 2.5);
    const septum = ramp(Math.abs(noise(x / 110 + 40, y / 110)) * 14);
    return [
      ramp((1 - roughRadiusIn(TUMOUR, x, y)) * 40) * septum,
      0.42 * (1 + grain),
      0.45 * (1 + grain),
    ];
  });
  stains.cover(VESSEL, (x, y) => [ramp((1 - roughRadiusIn(VESSEL, x, y)) * 50), 0, 0]);
  for (const gland of glands) {
    stains.cover(gland, (x, y) => {
      const depth = (1 - radiusIn(gland, x, y)) * gland.b;
      const cytoplasm =
        ramp((GLAND_WALL_PX + 4 * noise(x / 9, y / 9) - depth) / 2) *
        (1 + 0.25 * noise(x / 4, y / 4));
      return [ramp(depth / 2), 0.26 * cytoplasm, 0.5 * cytoplasm];
    });
  }
  for (const nucleus of nuclei) {
    const { density, grain } = CHROMATIN[nucleus.kind];
    const own = density * (1 + 0.18 * noise(nucleus.x, nucleus.y));
    stains.cover(nucleus, (x, y) => {
      const radius = radiusIn(nucleus, x, y);
      const rim = 0.25 * radius ** 4;
      return [
        ramp(0.5 + (1 - radius) * nucleus.b * 0.7),
        own * (0.9 + rim + grain * noise(x / 2.2, y / 2.2)),
        0.35,
      ];
    });
  }
  return stains;
}

export function drawPhantom(): Sharp {
  const { haematoxylin, eosin } = stain();
  const pixels = new Uint8ClampedArray(3 * eosin.length);
  for (let at = 0; at < pixels.length; at++) {
    const pixel = Math.floor(at / 3);
    pixels[at] =
      GLASS * Math.exp(-haematoxylin[pixel] * HAEMATOXYLIN[at % 3] - eosin[pixel] * EOSIN[at % 3]);
  }
  return sharp(pixels, { raw: { width: PHANTOM.width, height: PHANTOM.height, channels: 3 } });
}

/** TIFF resolution for sharp, which counts pixels per millimetre. */
export const resolution = (mpp: number) =>
  ({ xres: 1000 / mpp, yres: 1000 / mpp, resolutionUnit: 'cm' }) as const;
