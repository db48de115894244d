import type { Bag } from '../../mil/bag';
import type { NumericTask } from '../../mil/estimate';
import type { Head } from '../../mil/head';
import type { Runner } from '../../nn/graph/runner';
import { outputNamed } from '../../nn/network';
import type { Part } from '../cells';
import type { Case } from '../folds';
import type { TrainingSettings } from './settings';

export interface Sample extends Case {
  name: string;
  /** With the graph that the architecture needs. */
  load(): Promise<Bag>;
  /** Some of its rows of features, so that a scaler needs no pass over all bags. */
  rows: Float32Array[];
  /** The mean of all its rows, for a task with numbers. */
  mean?: Float32Array;
  /** Set if it joins several. */
  slides?: string[];
  site?: string;
  part?: Part;
}

export interface Trainer {
  runner: Runner;
  settings: TrainingSettings;
  /** Unless set, a classification. */
  task?: NumericTask;
  classes: number;
  cellTypes: number;
}

export async function logitsOf(runner: Runner, head: Head, bag: Bag): Promise<Float32Array> {
  const {
    outputs: { logits },
    features,
  } = head.forward(bag);
  return outputNamed(await runner.run(features.graph, { logits }), 'logits').data;
}

export async function listLogits(
  runner: Runner,
  head: Head,
  samples: Sample[],
): Promise<Float32Array[]> {
  const found: Float32Array[] = [];
  for (const { load } of samples) found.push(await logitsOf(runner, head, await load()));
  return found;
}
