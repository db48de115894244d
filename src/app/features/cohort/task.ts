import { create } from 'zustand';
import { oneAtATime } from '../../../analyses/scheduling';
import type { CohortWatcher } from '../../../workers/cohort-training';
import { type ReportProgress, reportError } from '../../page/notices';
import { readOnly } from '../../page/owned-store';

/** The one long task over many bags that is under way. */
const store = create<{
  task: { activity: string; share?: number; cancel(): void } | null;
}>(() => ({ task: null }));

export const useTask = readOnly(store);

const inTurn = oneAtATime();

/** Tasks wait for each other, since each takes all cores. */
export function runTask(
  activity: string,
  work: (signal: AbortSignal, report: ReportProgress) => Promise<void>,
): Promise<void> {
  return inTurn(async () => {
    const task = new AbortController();
    const report: ReportProgress = (activity, share) => {
      if (!task.signal.aborted)
        store.setState({ task: { activity, share, cancel: () => task.abort() } });
    };
    report(activity);
    await work(task.signal, report).catch(reportError);
    task.abort();
    store.setState({ task: null });
  });
}

export function cancelTask(): Promise<void> {
  store.getState().task?.cancel();
  return inTurn(async () => {});
}

export const reportBags =
  (report: ReportProgress): CohortWatcher['onBag'] =>
  ({ done, total, name }) =>
    report(
      `Features of ${name}${total > 1 ? `, ${Math.floor(done) + 1} of ${total}` : ''}`,
      done / total,
    );
