import { writeSafetensors } from '../../src/nn/checkpoints/safetensors';
import { sizeOf } from '../../src/nn/graph/graph';

/** As `layout_references.py` draws it. */
export function drawNoise(dims: number[], seed: number, scale = 1, shift = 0) {
  const data = new Float32Array(sizeOf(dims));
  for (let at = 0; at < data.length; at++) {
    let bits = Math.imul(at + seed * 7919, 2654435761);
    bits = Math.imul(bits ^ (bits >>> 15), 2246822519);
    data[at] = (((bits ^ (bits >>> 13)) >>> 0) / 2 ** 31 - 1) * scale + shift;
  }
  return { data, dims };
}

export function seedWeights(shapes: Record<string, number[]>) {
  return new Map(
    Object.entries(shapes).map(([name, dims], seed) => [
      name,
      dims.length > 1
        ? drawNoise(dims, seed, dims[0] === 1 ? 1 : Math.sqrt(5 / sizeOf(dims.slice(1))))
        : drawNoise(dims, seed, 1 / 4, /(bias|mean)$/.test(name) ? 0 : 1),
    ]),
  );
}

/** A model's folder, from one case of `layouts.json`. */
export function makeSeededFiles({ config, shapes }) {
  const colours = { image_mean: [0.5, 0.5, 0.5], image_std: [0.5, 0.5, 0.5] };
  return [
    new File([JSON.stringify(config)], 'config.json'),
    new File([JSON.stringify(colours)], 'preprocessor_config.json'),
    new File([writeSafetensors(seedWeights(shapes))], 'model.safetensors'),
  ];
}
