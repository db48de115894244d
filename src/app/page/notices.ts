import { create } from 'zustand';
import { messageOf } from '../../slide/file-error';
import { readOnly } from './owned-store';

export interface Notice {
  kind: 'error' | 'warning' | 'info';
  text: string;
  action?: { label: string; run(): void };
  /** The verb of what the page was busy with. */
  during?: string;
}

const MOST_SHOWN = 5;
const INFO_MS = 6000;

const store = create(() => ({
  notices: [] as Notice[],
  /** What the page is waiting for, in words. */
  busy: null as string | null,
}));

const verbOf = (activity?: string | null): string | undefined => activity?.split(' ')[0];

export const useNotices = readOnly(store);

/** For when another slide takes the focus, since their buttons would act on that. */
export function dismissOffers(keepsTexts = false): void {
  store.setState(({ notices }) => ({
    notices: notices.flatMap((notice) =>
      !notice.action ? notice : keepsTexts ? { ...notice, action: undefined } : [],
    ),
  }));
}

export function dismiss(notice: Notice): void {
  store.setState(({ notices }) => ({ notices: notices.filter((other) => other !== notice) }));
}

/** Warnings stay until they are dismissed, and errors also go with `noteErrors`. */
export function notify(
  kind: Notice['kind'],
  text: string,
  action?: Notice['action'],
  activity = store.getState().busy,
): Notice {
  const notice = { kind, text, action, during: verbOf(activity) };
  store.setState(({ notices }) => ({
    notices: [...notices.filter((other) => other.text !== text), notice].slice(-MOST_SHOWN),
  }));
  if (kind === 'info') setTimeout(() => dismiss(notice), INFO_MS);
  return notice;
}

/** A later attempt at the same activity may take it away. */
export function reportErrorOf(activity: string | null, error: unknown): void {
  if (!(error instanceof Error && error.name === 'AbortError'))
    notify('error', messageOf(error), undefined, activity);
}

export const reportError = (error: unknown): void => reportErrorOf(store.getState().busy, error);

const listErrors = (): Notice[] => store.getState().notices.filter(({ kind }) => kind === 'error');

/** For the start of an attempt. Once that has gone well, the result takes away the errors of earlier such attempts. */
export function noteErrors(activity: string): () => void {
  const before = listErrors();
  return () => {
    const now = listErrors();
    if (now.every((error) => before.includes(error)))
      now.filter(({ during }) => during === verbOf(activity)).forEach(dismiss);
  };
}

/** Shows what the page is doing for as long as it takes, and any failure after that. */
export async function whileBusy(activity: string, work: () => Promise<void>): Promise<void> {
  store.setState({ busy: activity });
  const dismissErrors = noteErrors(activity);
  await work().then(dismissErrors, (error) => reportErrorOf(activity, error));
  store.setState(({ busy }) => ({ busy: busy === activity ? null : busy }));
}

/** `share` runs from 0 to 1. */
export type ReportProgress = (activity: string, share?: number) => void;
