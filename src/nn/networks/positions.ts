import { cubic, listTaps, type Taps } from '../../slide/pillow-resize';
import { addScaled } from '../linear-algebra';

/** PyTorch's bicubic without antialiasing is sharper than Pillow's, and repeats the edge. */
function listPlainTaps(from: number, to: number): Taps[] {
  return Array.from({ length: to }, (_, index) => {
    const centre = ((index + 0.5) * from) / to - 0.5;
    const first = Math.floor(centre) - 1;
    return { first, weights: [0, 1, 2, 3].map((tap) => cubic(first + tap - centre, -0.75)) };
  });
}

/** A ViT's square grid of position embeddings, for a picture of another size. */
export function resizePositions(
  rows: Float32Array[],
  to: number,
  isAntialiased: boolean,
): Float32Array[] {
  const from = Math.sqrt(rows.length);
  if (from === to) return rows;
  const taps = isAntialiased ? listTaps(from, to, 'bicubic') : listPlainTaps(from, to);
  const clamp = (index: number): number => Math.min(Math.max(index, 0), from - 1);
  return taps.flatMap((down) =>
    taps.map((across) => {
      const mixed = new Float32Array(rows[0].length);
      for (const [y, vertical] of down.weights.entries())
        for (const [x, horizontal] of across.weights.entries())
          addScaled(
            mixed,
            rows[clamp(down.first + y) * from + clamp(across.first + x)],
            vertical * horizontal,
          );
      return mixed;
    }),
  );
}
