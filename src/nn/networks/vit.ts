/**
 * Dosovitskiy et al. 2021: x += attention(norm(x)), then x += mlp(norm(x)). DINOv2 (Oquab et al. 2024) scales
 * both terms and may gate the MLP, and Darcet et al. 2024 add register tokens.
 */

import { concat, type Value } from '../graph/graph';
import type { Weights } from '../graph/weights';
import type { Recipe } from '../model-card';
import { rowsOf, stackRows } from '../network';
import type { Family } from './family';
import { conv, dense } from './layers';
import { resizePositions } from './positions';

/** The class token, any registers, and then the patches. `extras` counts those before the patches. */
function embed(
  pixels: Value,
  weights: Weights,
  isAntialiased: boolean,
): { tokens: Value; extras: number } {
  const projection = weights.under('patch_embed.proj');
  const [width, , side] = projection.tensor('weight').dims;
  const map = conv(pixels, projection, side, 'none');
  const readRows = (name: string): Float32Array[] => {
    const { data } = weights.tensor(name);
    return rowsOf({ data, dims: [data.length / width, width] });
  };
  const extras = [
    ...readRows('cls_token'),
    ...(weights.has('reg_token') ? readRows('reg_token') : []),
  ];
  const positions = readRows('pos_embed');
  // Those before the grid belong to no token, to the class token, or to the registers too.
  const placed = [0, 1, extras.length].find((count) =>
    Number.isInteger(Math.sqrt(positions.length - count)),
  );
  if (placed === undefined) throw new Error('its position embeddings form no square.');
  const asConstant = (rows: Float32Array[]): Value => {
    const { data, dims } = stackRows(rows);
    return pixels.graph.constant(data, dims);
  };
  const leading = extras.map((row, at) =>
    at < placed ? row.map((value, i) => value + positions[at][i]) : row,
  );
  const grid = resizePositions(positions.slice(placed), map.size(2), isAntialiased);
  const patches = map.reshape(width, -1).transpose().add(asConstant(grid));
  return { tokens: concat([asConstant(leading), patches], 0), extras: extras.length };
}

function attend(x: Value, weights: Weights, heads: number): Value {
  const [count, width] = x.shape;
  const joined = weights.has('qkv') ? dense(x, weights.under('qkv')) : undefined;
  const [query, key, value] = ['query', 'key', 'value'].map((name, at) =>
    (joined?.slice(1, at * width, (at + 1) * width) ?? dense(x, weights.under(name))).reshape(
      count,
      heads,
      -1,
    ),
  );
  const scores = query
    .mul((width / heads) ** -0.5)
    .permute(1, 0, 2)
    .matmul(key.permute(1, 2, 0));
  const mixed = scores.softmax().matmul(value.permute(1, 0, 2));
  return dense(mixed.permute(1, 0, 2).reshape(count, width), weights.under('proj'));
}

/** Twice as wide going in as coming out, it is SwiGLU. */
function feedForward(x: Value, weights: Weights): Value {
  const hidden = dense(x, weights.under('fc1'));
  const [, inner] = weights.tensor('fc2.weight').dims;
  if (hidden.size(1) === inner) return dense(hidden.gelu(), weights.under('fc2'));
  const gate = hidden.slice(1, 0, inner);
  return dense(gate.mul(gate.sigmoid()).mul(hidden.slice(1, inner)), weights.under('fc2'));
}

/** Models that are of another width than the architecture that they name. Their authors pass the heads in Python. */
const RESIZED_MODELS = [{ name: 'UNI2-h', namedWidth: 1408, width: 1536, heads: 24 }];

function countHeads({ heads, width: namedWidth }: Recipe, width: number): number {
  if (!heads) throw new Error('its number of heads is not given, and weights cannot tell it.');
  if (!namedWidth || namedWidth === width) return heads;
  const known = RESIZED_MODELS.find(
    (each) => each.namedWidth === namedWidth && each.width === width,
  );
  if (known) return known.heads;
  throw new Error(
    `its weights are ${width} wide, but the architecture that it names is ${namedWidth}, so its number of heads is not known. Add num_heads to model_args in its config.json.`,
  );
}

export const vit: Family = {
  // From transformers.
  renames: [
    [/^classifier\./, 'head.'],
    [/^(vit|dinov2|dinov2_with_registers)\./, ''],
    [/^embeddings\.patch_embeddings\.projection/, 'patch_embed.proj'],
    [/^embeddings\.position_embeddings/, 'pos_embed'],
    [/^embeddings\.register_tokens/, 'reg_token'],
    [/^embeddings\./, ''],
    [/^layernorm\./, 'norm.'],
    [/^encoder\.layer\./, 'blocks.'],
    [/attention\.attention/, 'attn'],
    [/attention\.output\.dense/, 'attn.proj'],
    [/layernorm_before/, 'norm1'],
    [/layernorm_after/, 'norm2'],
    [/intermediate\.dense|mlp\.weights_in/, 'mlp.fc1'],
    [/output\.dense|mlp\.weights_out/, 'mlp.fc2'],
    [/layer_scale(\d)\.lambda1/, 'ls$1.gamma'],
  ],

  build(pixels, weights, recipe) {
    const { epsilon = 1e-6, pooling = 'class', antialiasesPositions = false } = recipe;
    const normalise = (x: Value, own: Weights, name: string): Value =>
      x.layerNorm(own.value(`${name}.weight`), own.value(`${name}.bias`), epsilon);
    const scale = (x: Value, own: Weights, name: string): Value =>
      own.has(name) ? x.mul(own.value(`${name}.gamma`)) : x;
    const { tokens, extras } = embed(pixels, weights, antialiasesPositions);
    const heads = countHeads(recipe, tokens.size(1));
    let x = tokens;
    for (const own of weights.list('blocks')) {
      x = x.add(scale(attend(normalise(x, own, 'norm1'), own.under('attn'), heads), own, 'ls1'));
      x = x.add(scale(feedForward(normalise(x, own, 'norm2'), own.under('mlp')), own, 'ls2'));
    }
    // timm may put the last norm after the pooling.
    const isNormLast = weights.has('fc_norm');
    if (!isNormLast) x = normalise(x, weights, 'norm');
    const first = x.slice(0, 0, 1);
    const mean = x.slice(0, extras).reduce('Mean', 0);
    const pooled = { class: first, mean, both: concat([first, mean], 1) }[pooling];
    return isNormLast ? normalise(pooled, weights, 'fc_norm') : pooled;
  },
};
