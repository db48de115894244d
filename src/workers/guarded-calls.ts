export interface GuardedCalls<Api> {
  /** Rejects, where a plain call would hang, if the worker crashes or is closed meanwhile. */
  call<Result>(request: (api: Api) => Promise<Result>): Promise<Result>;
  /** Rejects the calls under way, and all later ones, with the first error given. */
  fail(error: Error): void;
}

export function guardCalls<Api>(api: Api): GuardedCalls<Api> {
  const waiting = new Set<(error: Error) => void>();
  let failure: Error | undefined;
  return {
    fail(error) {
      failure ??= error;
      for (const reject of waiting) reject(failure);
    },
    call: (request) =>
      new Promise((resolve, reject) => {
        if (failure) throw failure;
        waiting.add(reject);
        request(api)
          .then(resolve, reject)
          .finally(() => waiting.delete(reject));
      }),
  };
}
