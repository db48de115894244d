import { create } from 'zustand';
import type { FileRef } from '../../slide/file-ref';
import { readOnly } from './owned-store';
import { readPreference, writePreference } from './preferences';

/** In the address, so that a reload comes back to the cohort. */
export const COHORT_HASH = '#cohort';

const MORE = 'more';

const store = create(() => ({
  isPanelOpen: true,
  /** The research tools show only with it, wherever they are. */
  isMoreOpen: readPreference(MORE) === 'true',

  /** The cohort shows whenever no slide is open. */
  isCohortOpen: false,
  /** Slides to choose from: those of a dropped folder, or those that the server offers. */
  offered: [] as FileRef[],
}));

export const useWorkspace = readOnly(store);

export const showPanel = (isPanelOpen: boolean): void => store.setState({ isPanelOpen });

export function showMore(isMoreOpen: boolean): void {
  store.setState({ isMoreOpen });
  writePreference(MORE, String(isMoreOpen));
}

export const offerFiles = (offered: FileRef[]): void => store.setState({ offered });

export function showCohort(isCohortOpen: boolean): void {
  store.setState({ isCohortOpen });
  history.replaceState(null, '', isCohortOpen ? COHORT_HASH : location.pathname + location.search);
}
