import { useEffect, useState } from 'react';
import { reportError } from '../page/notices';

/** What `load` gives, once it has. It runs again whenever it is a new function. */
export function useLoaded<Result>(load: () => Promise<Result> | undefined): Result | undefined {
  const [result, setResult] = useState<Result>();
  useEffect(() => {
    let isCurrent = true;
    load()?.then(
      (loaded) => isCurrent && setResult(loaded),
      (error) => isCurrent && reportError(error),
    );
    return () => {
      isCurrent = false;
    };
  }, [load]);
  return result;
}
