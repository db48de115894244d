export type Random = () => number;

/** Mulberry32: numbers from 0 up to 1, the same for a seed on every machine. */
export function seeded(seed: number): Random {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

export type Noise = (x: number, y: number) => number;

/** Smooth noise from -1 to 1, with features about one unit across. */
export function valueNoise(random: Random): Noise {
  const lattice = Float32Array.from({ length: 256 * 256 }, () => 2 * random() - 1);
  const at = (x: number, y: number): number => lattice[((y & 255) << 8) | (x & 255)];
  const ease = (t: number): number => t * t * (3 - 2 * t);
  return (x, y) => {
    const left = Math.floor(x);
    const top = Math.floor(y);
    const u = ease(x - left);
    const v = ease(y - top);
    const upper = at(left, top) * (1 - u) + at(left + 1, top) * u;
    return upper * (1 - v) + (at(left, top + 1) * (1 - u) + at(left + 1, top + 1) * u) * v;
  };
}
