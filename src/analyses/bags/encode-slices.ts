import { range } from 'd3-array';
import { cachedFeatures } from '#platform/cache';
import { type Encoded, poolFeatures } from '../../mil/encode';
import { chainOf } from '../../mil/features/layout';
import { inputSideOf, pixelNetworkOf } from '../../nn/model';
import type { BagCard } from '../../nn/model-card';
import { stackRows, type Tensor } from '../../nn/network';
import { toInput } from '../../nn/pixel-tensors';
import { withPlanes } from '../../objects/columns';
import { patchTable } from '../../objects/patch-table';
import { type Box, boxOfSize } from '../../slide/box';
import { viewOf } from '../../slide/channels/view';
import { FileError } from '../../slide/file-error';
import { completePyramid } from '../../slide/pyramid';
import { readRegion } from '../../slide/region';
import { resample } from '../../slide/resample';
import { slideFingerprint, weightsFingerprint } from '../../storage/fingerprint';
import { normalisedSlide } from '../../tissue/normalise/normalise';
import type { JobContext, JobUpdate } from '../analysis';
import { pipelined } from '../scheduling';
import { openStoredSlide } from '../terrain';
import type { Attender, Instances } from './attender';

export function describeSlices(features: Tensor, size: Pick<Box, 'width' | 'height'>): Instances {
  const slices = range(features.dims[0]);
  return {
    bag: { features, positions: chainOf(slices.length) },
    table: withPlanes(patchTable(slices.map(() => boxOfSize(size))), (z) => ({ z, t: 0 })),
  };
}

/** Each slice of a stack, shrunk whole to the encoder's size, is one instance. */
export async function* encodeSlices(
  context: JobContext<BagCard>,
  attender: Attender,
): AsyncGenerator<JobUpdate> {
  const { input, model, plan, loadNetwork } = context;
  const stored = await openStoredSlide(context);
  const fingerprint = await slideFingerprint(stored, input);
  const encoder = pixelNetworkOf(model.card);
  if (!encoder)
    throw new FileError(model.card.name, `it has no encoder for the slices of ${stored.name}.`);

  const network = await loadNetwork(encoder.file);
  const weights = await weightsFingerprint(model, encoder, plan.settings);
  const size = inputSideOf(encoder);
  const total = stored.frames?.z ?? 1;
  const downsample = Math.max(Math.min(stored.width, stored.height) / size, 1);
  const [width, height] = [stored.width, stored.height].map((side) =>
    Math.round(side / downsample),
  );
  const encode = (z: number): Promise<Encoded> =>
    cachedFeatures(
      fingerprint,
      [weights, encoder, plan.settings.backend, z, plan.frame?.t],
      async () => {
        const frame = completePyramid(viewOf(stored, { frame: { z, t: plan.frame?.t ?? 0 } }));
        const slice = await normalisedSlide(frame, encoder.normalise);
        const read = await readRegion(slice, { x: 0, y: 0, width, height, scale: { downsample } });
        const pixels = resample(read, boxOfSize(read), size, size);
        return {
          features: poolFeatures(
            await network.run([toInput(pixels, [boxOfSize(pixels)], encoder)]),
            encoder,
          ),
          damaged: read.damaged ?? [],
        };
      },
    );
  const rows: Float32Array[] = [];
  for await (const [, { features, damaged }] of pipelined(range(total), 4, encode)) {
    if (rows.push(features) === 1)
      await attender.check?.(null, total, features.length, encoder.file);
    yield { damaged, progress: { done: rows.length, total } };
  }
  yield {
    ...(await attender.attend(describeSlices(stackRows(rows), stored))),
    backend: network.backend(),
  };
}
