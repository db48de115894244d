import { outputNamed, type Tensors } from '../nn/network';
import { buildChunks } from '../objects/chunk-builder';
import { rectangle } from '../objects/geometry';
import type { ObjectTable } from '../objects/table';
import type { Box } from '../slide/box';

export const ATTENTION_RAW = 'attention_raw';
export const ATTENTION_WEIGHT = 'attention_weight';
export const EVIDENCE = 'evidence';

/** Probability by class name. */
export type Prediction = Record<string, number>;

export function softmax(scores: Float32Array): Float32Array {
  const highest = scores.reduce((a, b) => Math.max(a, b));
  const total = scores.reduce((sum, score) => sum + Math.exp(score - highest), 0);
  return scores.map((score) => Math.exp(score - highest) / total);
}

/** A lone logit stands for the second of two classes. */
export function predictionOf(logits: Float32Array, classes: string[]): Prediction {
  const probabilities = softmax(logits.length === 1 ? Float32Array.of(0, logits[0]) : logits);
  if (probabilities.length !== classes.length) {
    throw new Error(
      `it predicts ${probabilities.length} classes, but its card names ${classes.length}.`,
    );
  }
  return Object.fromEntries(classes.map((name, index) => [name, probabilities[index]]));
}

/** The measurements that a head's outputs give each instance of the whole bag. */
export function attentionColumns(outputs: Tensors): Record<string, Float32Array> {
  const raw = outputNamed(outputs, 'attention').data;
  return {
    [ATTENTION_RAW]: raw,
    [ATTENTION_WEIGHT]: softmax(raw),
    ...(outputs.evidence && { [EVIDENCE]: outputs.evidence.data }),
  };
}

export function patchTable(patches: Box[], columns: Record<string, Float32Array>): ObjectTable {
  const entries = Object.entries(columns);
  return buildChunks(
    patches.map((patch, row) => ({
      type: 'tile',
      geometry: rectangle(patch),
      measurements: Object.fromEntries(entries.map(([name, values]) => [name, values[row]])),
    })),
  );
}
