import { create } from 'zustand';
import type { CohortWatcher } from '../../jobs/cohort-training';
import { oneAtATime } from '../../jobs/scheduling';
import { reportError } from './notices';

/** The one long task over many bags that is under way. */
export const useTask = create<{
  task: { activity: string; share?: number; cancel(): void } | null;
}>(() => ({ task: null }));

/** `share` runs from 0 to 1. */
export type ReportProgress = (activity: string, share?: number) => void;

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
        useTask.setState({ task: { activity, share, cancel: () => task.abort() } });
    };
    report(activity);
    await work(task.signal, report).catch(reportError);
    task.abort();
    useTask.setState({ task: null });
  });
}

export function cancelTask(): Promise<void> {
  useTask.getState().task?.cancel();
  return inTurn(async () => {});
}

export const reportBags =
  (report: ReportProgress): CohortWatcher['onBag'] =>
  ({ done, total, name }) =>
    report(
      `Features of ${name}${total > 1 ? `, ${Math.floor(done) + 1} of ${total}` : ''}`,
      done / total,
    );
