import type { Grouping } from '../biscuit';

export interface TrainingSettings {
  architecture: string;
  folds: number;
  seed: number;
  epochs: number;
  learningRate: number;
  weightDecay: number;
  /** Of the standardised features. */
  dropout: number;
  /** The width of the hidden layers; a multiple of 8. */
  hidden: number;
  /** Set to let each class weigh the same, however rare. */
  isBalanced: boolean;
  /** `auto` stops early only where enough slides can be spared to tell when. */
  earlyStopping: 'auto' | 'always' | 'never';
  /** A larger bag is sampled anew at each step. */
  maxInstances: number;
  /** Of two classes, the one that sensitivity is for. Unless given, the one that does not sound negative. */
  positive?: string;
  /** Set to find BISCUIT's thresholds by nested cross-validation. */
  biscuit?: Grouping;
  /** Set to join each patient's slides into one bag. */
  isPerPatient?: boolean;
  /** Set to keep each site in one fold. */
  isBySite?: boolean;
}

export const DEFAULT_TRAINING: TrainingSettings = {
  architecture: 'abmil',
  folds: 5,
  seed: 0,
  epochs: 30,
  learningRate: 1e-3,
  weightDecay: 0.05,
  dropout: 0.25,
  hidden: 128,
  isBalanced: true,
  earlyStopping: 'auto',
  maxInstances: 4096,
};

export const TRAINING_RANGES = {
  folds: { min: 2, max: 20, isWhole: true },
  seed: { min: 0, max: 1e6, isWhole: true },
  epochs: { min: 1, max: 1000, isWhole: true },
  learningRate: { min: 1e-7, max: 1000 },
  weightDecay: { min: 0, max: 10 },
  dropout: { min: 0, max: 0.9 },
  hidden: { min: 8, max: 1024, isWhole: true },
  maxInstances: { min: 2, max: 100_000, isWhole: true },
};
