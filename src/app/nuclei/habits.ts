/** What a lab keeps from one slide to the next. */

import { create } from 'zustand';
import { readOnly } from '../owned-store';
import { readPreference, writePreference } from '../preferences';

const THRESHOLD = 'threshold';

const store = create(() => ({ threshold: Number(readPreference(THRESHOLD)) || undefined }));

export const useHabits = readOnly(store);

/** Undefined lets each slide have its own again. */
export function keepThreshold(threshold: number | undefined): void {
  store.setState({ threshold });
  writePreference(THRESHOLD, String(threshold ?? ''));
}
