/** torchmil's pre-norm transformer. The plain, Sm, Nyström and iRPE kinds differ only in `attention`. */
import type { Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import { layerNorm, linear, optionalLinear } from './basic';

export type AttentionModule = (x: Value, weights: Weights) => Value;

export function transformerLayer(x: Value, weights: Weights, attention: AttentionModule): Value {
  const attended = attention(layerNorm(x, weights.under('norm1')), weights.under('att_module'));
  let y = optionalLinear(x, weights, 'att_proj').add(attended);
  // The second norm is saved even where there is no MLP to use it.
  const normed = layerNorm(y, weights.under('norm2'));
  if (weights.has('mlp_module')) {
    y = y.add(
      linear(linear(normed, weights.under('mlp_module.0')).gelu(), weights.under('mlp_module.3')),
    );
  }
  return optionalLinear(y, weights, 'out_proj');
}

/** With `addSelf`, the input is added after every layer. */
export function transformerEncoder(
  x: Value,
  weights: Weights,
  attention: AttentionModule,
  addSelf: boolean,
): Value {
  let y = x;
  for (const layer of weights.list('layers')) {
    y = transformerLayer(y, layer, attention);
    if (addSelf) y = y.add(x);
  }
  return layerNorm(y, weights.under('norm'));
}
