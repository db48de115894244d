import type { RunningJob, SlideDocument } from './slide-document';

interface JobHandle {
  /** Aborts on Cancel, and when the slide is closed. */
  signal: AbortSignal;
  report(progress: Omit<RunningJob, 'cancel'>): void;
  end(): void;
}

/** A layer has one job at a time, so an earlier one is cancelled. */
export function beginJob(doc: SlideDocument, layerId: string): JobHandle {
  const job = new AbortController();
  const cancel = (): void => job.abort();
  const report: JobHandle['report'] = (progress) =>
    doc.update({ jobs: { ...doc.jobs, [layerId]: { ...progress, cancel } } });
  function end(): void {
    const { [layerId]: latest, ...others } = doc.jobs;
    if (latest?.cancel === cancel) doc.update({ jobs: others });
  }
  doc.jobs[layerId]?.cancel();
  report({ secondsLeft: null });
  return { signal: AbortSignal.any([job.signal, doc.signal]), report, end };
}
