/** What a lab keeps from one slide to the next. */

import { create } from 'zustand';
import { findChosenStain } from '../../analyses/plan';
import { findAnalysis } from '../../analyses/registry';
import type { ModelCard } from '../../nn/model-card';
import type { RunSettings } from '../../storage/run';
import type { Layer } from '../../storage/work';
import { readOnly } from './owned-store';
import { readPreference, writePreference } from './preferences';

const THRESHOLD = 'threshold';

const store = create(() => ({ threshold: Number(readPreference(THRESHOLD)) || undefined }));

export const useHabits = readOnly(store);

/** Undefined lets each slide have its own again. */
export function keepThreshold(threshold: number | undefined): void {
  store.setState({ threshold });
  writePreference(THRESHOLD, String(threshold ?? ''));
}

/** For a count of nuclei: a stain that the user has chosen holds for the rest of the slide, and a kept threshold for all slides. */
export function withHabits(settings: RunSettings, card: ModelCard, layers: Layer[]): RunSettings {
  if (!findAnalysis(card).takesStain) return settings;
  return { ...settings, threshold: store.getState().threshold, stain: findChosenStain(layers) };
}
