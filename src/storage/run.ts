/** A model's run over a slide: what was asked, how far it has come, and what it found. */

import type { AttentionSource } from '../mil/attention-sources';
import type { Estimate } from '../mil/estimate';
import type { Normalisation } from '../mil/normalisations';
import type { Prediction } from '../mil/prediction';
import type { ModelCard } from '../nn/model-card';
import type { Backend, BackendChoice } from '../nn/network';
import type { Cutoff } from '../nuclei/positivity';
import type { Geometry } from '../objects/geometry';
import type { Box } from '../slide/box';
import type { Frame } from '../slide/slide';
import type { Lesson } from '../teaching/lesson';
import type { Staining } from '../tissue/immunostain';
import type { MaskStep } from '../tissue/mask-steps';
import type { StainDoubt } from '../tissue/stain-hues';

export interface RunSettings {
  backend: BackendChoice;
  mask: 'auto' | 'none';
  /** What `auto` is made of. Unless given, the default mask alone. */
  maskSteps?: MaskStep[];
  /** Null takes the value on the model's card. */
  overlap: number | null;
  minTissueShare: number | null;
  /** Set to allow 8 bits on the processor and 16 on a GPU, where a network has them. */
  isFast?: boolean;
  /** For a model of nuclei, in place of the stain that it would recognise and the threshold that it would choose. */
  stain?: 'H&E' | 'H-DAB';
  threshold?: number;
}

export const DEFAULT_SETTINGS: RunSettings = {
  backend: 'auto',
  mask: 'auto',
  overlap: null,
  minTissueShare: null,
};

/** Everything that decides a result on one slide, and nothing else. `analyses/plan.ts` makes and compares plans. */
export interface Plan {
  card: ModelCard;
  /** A fingerprint of the model's files. */
  weights?: string;
  settings: RunSettings;
  mpp: number | null;
  /** Null for the whole slide. */
  scope: Geometry | null;
  /** Set if a file of features stands in for the encoder. */
  features?: { fileName: string; fingerprint?: string; footprintPx?: number };
  /** The frame to analyse, of a slide that has several. */
  frame?: Frame;
  /** Set if the instances are the slices of a stack. */
  isStack?: boolean;
  /** The chunks of the layers that the mask is made from, which change with any edit of those. */
  maskChunks?: string[];
  /** Likewise, of the corrected nuclei that a model of cells takes. */
  cellChunks?: string[];
}

export interface Progress {
  /** The keys of the tiles that need not be done again. */
  finished: string[];
  progress: { done: number; total: number };
  isComplete: boolean;
  /** Parts of the slide that the model met and could not be decoded. */
  damaged: Box[];
  backend?: Backend;
}

export const NOT_BEGUN: Progress = {
  finished: [],
  progress: { done: 0, total: 0 },
  isComplete: false,
  damaged: [],
};

/** What a run found, beside its objects. */
export interface Findings {
  prediction?: Prediction;
  /** In place of a prediction, from a model of survival or of a value. */
  estimate?: Estimate;
  /** What could not be checked of a feature file. */
  caution?: string;
  /** How `attention_weight` was made from the raw scores. */
  normalisation?: Normalisation;
  /** The classes, heads, folds and graph modes whose attention was kept, and the one that is shown. */
  sources?: AttentionSource[];
  source?: string;
  /** Set if the model has no attention, and gradient times input stands in for it. */
  isAttribution?: boolean;
  /** The probability's deviation under dropout and, if the model has thresholds, BISCUIT's verdict. */
  confidence?: { deviation: number; isHigh?: boolean };
  /** Above 1, the features are unlike the model's training data. */
  novelty?: number;
  /** How many regions reach the threshold on the model's card. */
  regionCount?: number;
  /** What a model of nuclei took the stain for and, with DAB, what parts positive from negative. */
  stain?: Staining['name'];
  cutoff?: Cutoff;
  stainDoubt?: StainDoubt;
  /** Set if a network for immunostains found the nuclei, and told tumour cells from others. */
  tellsTumour?: boolean;
  /** What the user calls the immunostain. */
  marker?: string;
  /** Set if the classes come from the user's examples, and not from the model. */
  lesson?: Lesson;
  /** Of each class that a quality model has found. */
  areasUm2?: Record<string, number>;
}

/** The three lie side by side in one record, which is how format 1 stores them. */
export type Run = Plan & Progress & Findings;
