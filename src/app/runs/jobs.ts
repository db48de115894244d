import type { ObjectTable } from '../../objects/table';
import { createSlideStore, readOnly } from '../owned-store';

export interface RunningJob {
  cancel(): void;
  /** Null until there is a rate to go by. */
  secondsLeft: number | null;
  sketch?: ObjectTable;
}

/** By the id of the layer that each fills. */
const store = createSlideStore({ jobs: {} as Record<string, RunningJob> });

export const useJobs = readOnly(store);

export function setJob(layerId: string, job: RunningJob | null): void {
  const { [layerId]: _, ...others } = store.getState().jobs;
  store.setState({ jobs: job ? { ...others, [layerId]: job } : others });
}
