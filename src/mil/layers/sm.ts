/** As in torchmil, and unlike the paper, the approximate form weighs the neighbours by 1 − α. */

/** The Sm operator (Castro-Macías et al. 2024), which smooths values over the bag's graph. */
import type { Graph, Value } from '../../nn/graph/graph';
import type { Weights } from '../../nn/graph/weights';
import type { Adjacency } from '../adjacency';
import { poolLogits } from './attention-pool';
import { type Activation, linear } from './basic';
import type { HeadOutputs } from './head-outputs';

export interface SmOptions {
  smMode: 'approx' | 'exact';
  /** Used only if the checkpoint has no trained coefficient. */
  smAlpha: number;
  smSteps: number;
}

export const SM_DEFAULTS: SmOptions = { smMode: 'approx', smAlpha: 0.5, smSteps: 10 };
/** Each step adds half as much as the one before, at the same cost. */
export const TRAINING_SM_STEPS = 3;
const EXACT_TOLERANCE = 1e-7;

export type Spread = (x: Value) => Value;

/** Multiplies [N, D] by the adjacency matrix, one neighbour of every node at a time. */
export function spreadOver(graph: Graph, slots: Adjacency): Spread {
  const constants = slots.map(({ nodes, weights }) => [
    graph.constant(nodes),
    graph.constant(weights, [weights.length, 1]),
  ]);
  return (x) =>
    constants
      .map(([nodes, weights]) => x.indexSelect(0, nodes).mul(weights))
      .reduce((sum, term) => sum.add(term));
}

/**
 * Solves ((1 + c) I − c Â) G = U. The eigenvalues lie within c of 1 + c, so Chebyshev's iteration
 * converges as fast as conjugate gradients, with coefficients that are known beforehand.
 */
function solve(u: Value, spread: Spread, c: number, share: Value): Value {
  const ratio = Math.abs(c / (1 + c));
  if (!(ratio < 1)) throw new Error(`its Sm coefficient, ${c}, makes the system unsolvable.`);
  const steps = Math.ceil(
    Math.log(EXACT_TOLERANCE) / Math.log(ratio / (1 + Math.sqrt(1 - ratio ** 2))),
  );
  const [base, rest] = [u.mul(share), share.each('Neg').add(1)];
  let [previous, current, weight] = [u.mul(0), base, 2];
  for (let step = 0; step < steps; step++) {
    weight = 1 / (1 - (ratio ** 2 * weight) / 4);
    const next = base.add(spread(current).mul(rest));
    [previous, current] = [current, next.mul(weight).add(previous.mul(1 - weight))];
  }
  return current;
}

export function sm(
  u: Value,
  weights: Weights,
  spread: Spread,
  { smMode, smAlpha, smSteps }: SmOptions,
): Value {
  const isTrained = weights.has('sm.coef');
  const c = isTrained ? weights.tensor('sm.coef').data[0] : smAlpha / (1 - smAlpha);
  const share = u.graph
    .scalar(1)
    .div((isTrained ? weights.value('sm.coef') : u.graph.scalar(c)).add(1));
  if (smMode === 'exact') return solve(u, spread, c, share);
  // torchmil's code weighs the neighbours by 1 − α, where the paper has α.
  const kept = u.sub(u.mul(share));
  let g = u;
  for (let step = 0; step < smSteps; step++) g = kept.add(spread(g).mul(share));
  return g;
}

export interface SmPoolOptions extends SmOptions {
  activation: Activation;
  smWhere: 'early' | 'mid' | 'late';
}

/** Sm is linear, so `early` smooths the narrow projections of the features and not the features. */
export function smPool(
  x: Value,
  pool: Weights,
  classifier: Weights,
  spread: Spread,
  options: SmPoolOptions,
): HeadOutputs {
  const smoothIf = (where: SmPoolOptions['smWhere'], u: Value): Value =>
    options.smWhere === where ? sm(u, pool.under('sm'), spread, options) : u;
  const project = (layer: Weights): Value =>
    smoothIf('early', linear(x, layer, 'no bias')).add(layer.value('bias'));
  const hidden = smoothIf('mid', project(pool.under('proj1')))[options.activation]();
  const scores = smoothIf('late', linear(hidden, pool.under('proj2'), 'no bias'));
  return poolLogits(project(classifier), scores.transpose());
}
