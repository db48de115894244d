import type { JobUpdate } from './analysis';

/** The page draws itself anew for each update, which without a GPU takes a third of the processor from the job. */
const INTERVAL_MS = 2000;

/** Joins a job's many small steps into few updates. The first goes at once. */
export class Gatherer {
  private held: JobUpdate[] = [];
  private lastSentAt = -Infinity;

  constructor(private readonly now = () => performance.now()) {}

  /** Returns what is to be sent now, if anything. */
  add(update: JobUpdate, isUrgent = false): JobUpdate[] {
    this.held.push(update);
    return isUrgent || this.now() - this.lastSentAt >= INTERVAL_MS ? this.flush() : [];
  }

  flush(): JobUpdate[] {
    const { held } = this;
    if (held.length === 0) return [];
    this.held = [];
    this.lastSentAt = this.now();
    return [
      {
        ...Object.assign({}, ...held),
        append: held.flatMap(({ append = [] }) => append),
        damaged: held.flatMap(({ damaged = [] }) => damaged),
        finished: held.flatMap(({ finished = [] }) => finished),
      },
    ];
  }
}
