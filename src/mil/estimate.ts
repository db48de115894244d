/** What a model gives that is no probability: a risk, or a value. */

import { mean, sum } from 'd3-array';
import type { Task } from '../nn/model-card';
import { z } from '../slide/zod';
import { sigmoid } from './prediction';

export type NumericTask = Extract<Task, 'survival' | 'regression'>;

export const estimateSchema = z.object({
  task: z.enum(['survival', 'regression']),
  /** A risk only ranks: the higher, the sooner the event. */
  value: z.number(),
  /** The name of what is estimated. */
  target: z.string().optional(),
  /** Of a model with time bins: the chance of the event in each, and of none until its end. */
  hazards: z.array(z.number()).optional(),
  survival: z.array(z.number()).optional(),
});

export type Estimate = z.infer<typeof estimateSchema>;

export const isNumericTask = (task: Task | undefined): task is NumericTask =>
  task === 'survival' || task === 'regression';

/** One output is the value or Cox's log hazard. More are time bins (Zadeh and Schmid 2020), whose risk is minus the summed survival. */
export function estimateOf(outputs: Float32Array, task: NumericTask, target?: string): Estimate {
  if (outputs.length === 1) return { task, target, value: outputs[0] };
  if (task === 'regression')
    throw new Error(`it has ${outputs.length} outputs, but a regression must have one.`);
  const hazards = Array.from(outputs, sigmoid);
  const survival: number[] = [];
  for (const hazard of hazards) survival.push((survival.at(-1) ?? 1) * (1 - hazard));
  return { task, target, value: -sum(survival), hazards, survival };
}

export function averageEstimates(all: Estimate[]): Estimate {
  const [{ task, target }] = all;
  return { task, target, value: mean(all, ({ value }) => value) ?? Number.NaN };
}

export const nameEstimate = ({ task, target }: Pick<Estimate, 'task' | 'target'>): string =>
  task === 'survival' ? 'Risk' : (target ?? 'Value');

/** As the command line and exported files give it. */
export function reportEstimate(estimate: Estimate | undefined): object {
  if (!estimate) return {};
  const { value, ...rest } = estimate;
  return { ...rest, [estimate.task === 'survival' ? 'risk' : 'value']: value };
}
