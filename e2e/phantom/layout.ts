/** Where things are in the phantom: the ground truth of the tests. In pixels of 0.5 µm. */
import { type Random, seeded, valueNoise } from './random';

export const PHANTOM = { width: 2560, height: 1920, mpp: 0.5 };

export interface Oval {
  x: number;
  y: number;
  /** Half axes, the first along `angle`. */
  a: number;
  b: number;
  angle: number;
}

export interface Nucleus extends Oval {
  kind: 'gland' | 'tumour' | 'lymphocyte' | 'fibroblast';
}

export const SECTION: Oval = { x: 1280, y: 960, a: 1130, b: 790, angle: -0.12 };
export const TUMOUR: Oval = { x: 1760, y: 900, a: 440, b: 400, angle: 0.5 };
/** A vessel, wide enough to be a hole in the tissue mask. */
export const VESSEL: Oval = { x: 1080, y: 1400, a: 130, b: 80, angle: 0.3 };
const LYMPHOID: Oval = { x: 1190, y: 520, a: 170, b: 110, angle: 0.4 };
export const GLAND_WALL_PX = 36;

const wobble = valueNoise(seeded(1));

/** 1 on the oval's edge, 0 at its centre. */
export function radiusIn({ x, y, a, b, angle }: Oval, px: number, py: number): number {
  const along = ((px - x) * Math.cos(angle) + (py - y) * Math.sin(angle)) / a;
  const across = ((py - y) * Math.cos(angle) - (px - x) * Math.sin(angle)) / b;
  return Math.sqrt(along * along + across * across);
}

/** The same, with an irregular edge. */
export function roughRadiusIn(oval: Oval, x: number, y: number): number {
  return (
    radiusIn(oval, x, y) * (1 + 0.09 * wobble(x / 230, y / 230) + 0.025 * wobble(x / 50, y / 50))
  );
}

export const isTissue = (x: number, y: number): boolean =>
  roughRadiusIn(SECTION, x, y) < 1 && roughRadiusIn(VESSEL, x, y) > 1;

/** Collagen runs along the lines on which this is constant. */
export const fibrePhase = (x: number, y: number): number =>
  y + 0.3 * x + 170 * wobble(x / 380 + 9, y / 380);

function placeGlands(random: Random): Oval[] {
  const glands: Oval[] = [];
  for (let attempt = 0; attempt < 400; attempt++) {
    const [x, y, b] = [random() * 1300, random() * PHANTOM.height, 58 + 26 * random()];
    const gland = { x, y, a: b * (1 + 0.45 * random()), b, angle: random() * Math.PI };
    const isClear = [...glands, VESSEL, LYMPHOID, TUMOUR].every(
      (other) => Math.hypot(other.x - x, other.y - y) > other.a + gland.a + 40,
    );
    if (isClear && roughRadiusIn(SECTION, x, y) < 0.82) glands.push(gland);
  }
  return glands;
}

function liningOf(gland: Oval, random: Random): Nucleus[] {
  const [a, b] = [gland.a - 14, gland.b - 14];
  const count = Math.round((Math.PI * (a + b)) / 15);
  return Array.from({ length: count }, (_, index) => {
    const turn = (2 * Math.PI * (index + 0.3 * random())) / count;
    const [u, v] = [a * Math.cos(turn), b * Math.sin(turn)];
    return {
      kind: 'gland',
      x: gland.x + u * Math.cos(gland.angle) - v * Math.sin(gland.angle),
      y: gland.y + u * Math.sin(gland.angle) + v * Math.cos(gland.angle),
      a: 8 + 2 * random(),
      b: 4.8 + random(),
      angle: gland.angle + Math.atan2(a * Math.sin(turn), b * Math.cos(turn)),
    };
  });
}

function scatteredAt(x: number, y: number, random: Random): Nucleus | null {
  const [size, angle, chance] = [random(), random() * Math.PI, random()];
  if (roughRadiusIn(TUMOUR, x, y) < 0.97)
    return { kind: 'tumour', x, y, a: 9 + 4 * size, b: 7 + 2.5 * size, angle };
  if (chance < 0.006 + Math.max(0.9 - radiusIn(LYMPHOID, x, y) ** 2 * 0.7, 0)) {
    return { kind: 'lymphocyte', x, y, a: 5.5 + size, b: 5 + size, angle };
  }
  const phase = fibrePhase(x, y);
  const along = Math.atan2(phase - fibrePhase(x + 1, y), fibrePhase(x, y + 1) - phase);
  return chance > 0.975
    ? { kind: 'fibroblast', x, y, a: 10 + 4 * size, b: 3.2 + size, angle: along }
    : null;
}

export function layOut(): { glands: Oval[]; nuclei: Nucleus[] } {
  const random = seeded(7);
  const glands = placeGlands(random);
  const scattered: Nucleus[] = [];
  for (let attempt = 0; attempt < 40_000; attempt++) {
    const [x, y] = [random() * PHANTOM.width, random() * PHANTOM.height];
    const isFree = roughRadiusIn(SECTION, x, y) < 0.98 && roughRadiusIn(VESSEL, x, y) > 1.2;
    const nucleus =
      isFree && glands.every((gland) => radiusIn(gland, x, y) > 1.25)
        ? scatteredAt(x, y, random)
        : null;
    const touches = (other: Oval): boolean =>
      (other.x - x) ** 2 + (other.y - y) ** 2 < (other.a + (nucleus?.a ?? 0)) ** 2;
    if (nucleus && !scattered.some(touches)) scattered.push(nucleus);
  }
  return { glands, nuclei: [...glands.flatMap((gland) => liningOf(gland, random)), ...scattered] };
}
