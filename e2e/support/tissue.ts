import { mean, range, sum } from 'd3-array';
import type { StainMethod } from '../../src/nn/stain-target';
import { fromBase64 } from '../../src/slide/byte-source';
import { interleavedToRaster } from '../../src/slide/codecs/samples';
import { fitStains, normaliser } from '../../src/tissue/normalise/normalise';
import { fitStainVectors } from '../../src/tissue/normalise/stain-vectors';
import { otsuMask, sharpMask } from '../../src/tissue/slideflow-masks';
import { largestGap } from './onnx';

function rasterOf(rgb: Uint8Array, width: number) {
  return interleavedToRaster(rgb, width, rgb.length / 3 / width, 3);
}

const dice = (a: ArrayLike<number>, b: ArrayLike<number>) =>
  (2 * sum(range(a.length), (at) => Number(a[at] && b[at]))) /
  sum(range(a.length), (at) => a[at] + b[at]);

/** Our masks and normalisations beside those in a result of `tissue_references.py`. Gaps are mean levels of 255. */
export function compareTissue(reference, [width, targetWidth]: number[]) {
  const bytes = (key: string) => fromBase64(reference[key]);
  const [source, target] = [
    rasterOf(bytes('source'), width),
    rasterOf(bytes('target'), targetWidth),
  ];
  const gapOf = (method: StainMethod) => {
    const [ours, theirs] = [structuredClone(source), rasterOf(bytes(method), width)];
    normaliser(fitStains(source, method), fitStains(target, method))(ours);
    return (mean(ours.data, (value, at) => Math.abs(value - theirs.data[at])) * 4) / 3;
  };
  return {
    otsu: dice(otsuMask(source).values, bytes('otsu')),
    sharp: dice(sharpMask(source, 3, 0.02).values, bytes('sharp')),
    reinhard: gapOf('reinhard'),
    macenko: gapOf('macenko'),
    vahadane: largestGap(
      fitStainVectors(source, 'vahadane').stains.flat(),
      reference.vahadane.flat(),
    ),
  };
}
