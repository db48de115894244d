import listed from '../../../models/catalogue.json' with { type: 'json' };
import type { Description } from './configs';

/** One published model, as `models/catalogue.json` lists it. */
export interface Entry {
  /** On Hugging Face. */
  id: string;
  group: string;
  title: string;
  organ: string;
  authors: string;
  trainingData: string;
  licence: string;
  isNonCommercial?: boolean;
  megabytes: number;
  /** For the estimate of time: a patch's side, and the network's work on it. */
  patchUm: number;
  gigaMacs: number;
  /** Set if our output has been compared with the authors' on the real weights. */
  isVerified?: boolean;
  revision?: string;
  /** What its config lacks or has wrong. */
  input?: Partial<Pick<Description, 'mpp' | 'patchSizePx' | 'mean' | 'std' | 'filter'>>;
  stages?: number;
  /** On a square of 4,096 px of one purple at 0.25 µm/px: its patches, and one probability of the first. */
  knownAnswer?: { patches: number; className: string; probability: number };
}

export const CATALOGUE = listed.models as Entry[];

/** The encoders that wsinfer-mil's heads name. */
export const EXTRACTORS: Record<string, { id: string; revision: string } | undefined> =
  listed.extractors;

export const findEntry = (id: string | undefined): Entry | undefined =>
  CATALOGUE.find((entry) => entry.id === id);

export const UNVERIFIED =
  'Coverslip has never been run with its real weights, only with others of the same layout.';
