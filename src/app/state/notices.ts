import { messageOf } from '../../slide/file-error';
import { type Notice, useApp } from './store';

const MOST_SHOWN = 5;
const INFO_MS = 6000;

export function dismiss(notice: Notice): void {
  useApp.setState(({ notices }) => ({ notices: notices.filter((other) => other !== notice) }));
}

/** Errors and warnings stay until they are dismissed. */
export function notify(kind: Notice['kind'], text: string, action?: Notice['action']): void {
  const notice = { kind, text, action };
  useApp.setState(({ notices }) => ({
    notices: [...notices.filter((other) => other.text !== text), notice].slice(-MOST_SHOWN),
  }));
  if (kind === 'info') setTimeout(() => dismiss(notice), INFO_MS);
}

export function reportError(error: unknown): void {
  if (!(error instanceof Error && error.name === 'AbortError')) notify('error', messageOf(error));
}

/** Shows what the page is doing for as long as it takes, and any failure after that. */
export async function whileBusy(activity: string, work: () => Promise<void>): Promise<void> {
  useApp.setState({ busy: activity });
  await work().catch(reportError);
  useApp.setState(({ busy }) => ({ busy: busy === activity ? null : busy }));
}
