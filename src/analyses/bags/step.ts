import { type Block, type Encoded, encodeBlock } from '../../mil/encode';
import { pixelNetworkOf } from '../../nn/model';
import type { BagCard, Encoder } from '../../nn/model-card';
import type { TissueMask } from '../../tissue/tissue-mask';
import type { PrepareStep } from '../analysis';
import { reopenTerrain } from '../terrain';

/** From reading a block of patches to their features. */
export const prepareEncoding: PrepareStep<BagCard, TissueMask, Block, Encoded> = async (
  request,
  network,
  mask,
) => {
  const { slide } = await reopenTerrain(request, mask);
  return (block) =>
    encodeBlock(slide, pixelNetworkOf(request.model.card) as Encoder, network, block);
};
