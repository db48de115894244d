import { create } from 'zustand';
import type { Frame } from '../../slide/slide';
import { baseMagnification, firstFrame } from '../../slide/slide';
import type { RunSettings } from '../../storage/run';
import { DEFAULT_SETTINGS } from '../../storage/run';
import type { SlideRecord } from '../../storage/work';
import type { Display } from '../../tissue/display';
import type { FeatureSummary } from '../../workers/inspect';
import type { SlideClient } from '../../workers/slide-client';
import { readOnly, resetSlideStores } from '../owned-store';

interface Session {
  slide: SlideClient | null;
  record: SlideRecord | null;
  /** Dropped features, which stand in for a heatmap model's encoder. */
  features: FeatureSummary | null;
  saving: 'saved' | 'pending' | 'failed';
  /** Set once there is work, if the browser will not promise to keep it. */
  mayBeCleared: boolean;
}

const NO_SESSION: Session = {
  slide: null,
  record: null,
  features: null,
  saving: 'saved',
  mayBeCleared: false,
};
const NO_DISPLAY: Display = {};

const store = create<Session>(() => NO_SESSION);

export const useSession = readOnly(store);

/** The pixel size that the user entered, or else the file's. */
export const selectMpp = ({ record, slide }: Session): number | null =>
  record?.mpp ?? slide?.info.mpp ?? null;

export const selectSettings = ({ record }: Session): RunSettings =>
  record?.settings ?? DEFAULT_SETTINGS;

export const selectDisplay = ({ record }: Session): Display => record?.display ?? NO_DISPLAY;

/** The magnification at which one pixel of the slide fills one of the screen. */
export function selectMagnification(session: Session): number | null {
  const { slide, record } = session;
  if (slide?.info.modality === 'radiology') return null;
  const scanned = record?.mpp ? null : (slide?.info.magnification ?? null);
  return baseMagnification({ magnification: scanned, mpp: selectMpp(session) });
}

export const getMpp = (): number | null => selectMpp(store.getState());

export const getSettings = (): RunSettings => selectSettings(store.getState());

/** Undefined for a slide of one frame. */
export function getFrame(): Frame | undefined {
  const { slide, record } = store.getState();
  return slide?.info.frames && (record?.display?.frame ?? firstFrame(slide.info));
}

export const beginSession = (slide: SlideClient, record: SlideRecord): void =>
  store.setState({ slide, record });

export function endSession(): void {
  store.setState(NO_SESSION);
  resetSlideStores();
}

export const setFeatures = (features: Session['features']): void => store.setState({ features });

export const setSaving = (saving: Session['saving']): void => store.setState({ saving });

export const setMayBeCleared = (mayBeCleared: boolean): void => store.setState({ mayBeCleared });

export function updateRecord(change: Partial<SlideRecord>): void {
  store.setState(({ record }) => ({ record: record && { ...record, ...change } }));
}

export function updateDisplay(change: Partial<Display>): void {
  updateRecord({ display: { ...selectDisplay(store.getState()), ...change } });
}

/** Ends as a cancellation if another slide is open by the time that `work` is done. */
export async function onThisSlide<Result>(work: Promise<Result>): Promise<Result> {
  const { slide } = store.getState();
  const result = await work;
  if (store.getState().slide !== slide) throw new DOMException('Cancelled', 'AbortError');
  return result;
}
