/** One step of training: from a batch of bags to a loss and its gradients. */

import type { Bag } from '../../mil/bag';
import type { Dropout } from '../../mil/dropout';
import type { Forward, Head } from '../../mil/head';
import { gradientsOf } from '../../nn/graph/gradients';
import type { Value } from '../../nn/graph/graph';
import type { Runner } from '../../nn/graph/runner';
import { addScaled } from '../../nn/linear-algebra';
import { outputNamed } from '../../nn/network';
import type { Truth } from '../folds';
import { clamLoss, crossEntropy, rankingLoss } from './losses';
import type { Gradients } from './weights';

export interface LabelledBag {
  bag: Bag;
  label: number;
  weight?: number;
  truth?: Truth;
}

export interface StepResult {
  loss: number;
  gradients: Gradients;
}

/** The objective's value, and its gradient by each weight that has a part in it. */
async function differentiate(
  runner: Runner,
  { weights }: Forward,
  objective: Value,
): Promise<StepResult> {
  const keys = [...weights.values.keys()];
  const gradients = gradientsOf(objective, [...weights.values.values()]);
  // By number and not by name, so that the classifiers of different classes share one compiled graph.
  const found = await runner.run(objective.graph, {
    objective,
    ...Object.fromEntries(gradients.map((gradient, at) => [`g${at}`, gradient])),
  });
  return {
    loss: outputNamed(found, 'objective').data[0],
    gradients: new Map(
      keys.flatMap((key, at) => (gradients[at] ? [[key, outputNamed(found, `g${at}`).data]] : [])),
    ),
  };
}

export async function classifyingStep(
  runner: Runner,
  head: Head,
  { bag, label, weight = 1 }: LabelledBag,
  dropout?: Dropout,
): Promise<StepResult> {
  const forward = head.forward(bag, dropout?.apply);
  const { graph } = forward.features;
  const { logits, attention } = forward.outputs;
  const loss =
    head.architecture.loss === 'clam'
      ? clamLoss(forward, outputNamed(await runner.run(graph, { attention }), 'attention'), label)
      : crossEntropy(logits.reshape(1, -1), [label]);
  return differentiate(runner, forward, loss.mul(graph.constant(Float32Array.of(weight))));
}

export const rankingStep = (
  runner: Runner,
  head: Head,
  batch: LabelledBag[],
  dropout?: Dropout,
): Promise<StepResult> =>
  scoringStep(
    runner,
    head,
    batch,
    (scores) =>
      rankingLoss(
        scores,
        batch.map(({ label }) => label),
      ),
    dropout,
  );

/** For a loss of the bags' scores, one for each. Each bag is differentiated alone, and the chain rule joins them. */
export async function scoringStep(
  runner: Runner,
  head: Head,
  batch: LabelledBag[],
  lossOf: (scores: number[]) => { loss: number; slopes: number[] },
  dropout?: Dropout,
): Promise<StepResult> {
  const scored: StepResult[] = [];
  for (const { bag } of batch) {
    const forward = head.forward(bag, dropout?.apply);
    scored.push(await differentiate(runner, forward, forward.outputs.logits));
  }
  const { loss, slopes } = lossOf(scored.map((result) => result.loss));
  const gradients: Gradients = new Map(
    [...scored[0].gradients].map(([key, { length }]) => [key, new Float32Array(length)]),
  );
  for (const [at, result] of scored.entries())
    for (const [key, total] of gradients)
      addScaled(total, result.gradients.get(key) ?? [], slopes[at]);
  return { loss, gradients };
}
