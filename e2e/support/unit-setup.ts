import fc from 'fast-check';

// The same cases on every run, so that a failure is never luck.
fc.configureGlobal({ seed: 20261220, numRuns: 200 });
