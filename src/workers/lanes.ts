import type { GuardedCalls } from './guarded-calls';

export type Lane<Api> = Pick<GuardedCalls<Api>, 'call'>;

/** Workers that can all do the same. */
export class Lanes<Api> {
  private readonly lanes: Lane<Api>[];
  private readonly callsUnderWay: number[];

  constructor(
    readonly count: number,
    start: (index: number) => Lane<Api>,
  ) {
    this.lanes = Array.from({ length: count }, (_, index) => start(index));
    this.callsUnderWay = this.lanes.map(() => 0);
  }

  callAll<Result>(request: (api: Api) => Promise<Result>): Promise<Result[]> {
    return Promise.all(this.lanes.map((lane) => lane.call(request)));
  }

  callLeastBusy<Result>(request: (api: Api) => Promise<Result>): Promise<Result> {
    const index = this.callsUnderWay.indexOf(Math.min(...this.callsUnderWay));
    this.callsUnderWay[index]++;
    return this.lanes[index].call(request).finally(() => this.callsUnderWay[index]--);
  }
}
