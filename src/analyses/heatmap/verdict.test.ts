import { expect, test } from 'vitest';
import { parseCard } from '../../nn/model-card';
import { findVerdict, writeHeadline } from './verdict';

const tally = { cases: 10, flagged: 1 };
const makeRun = (givesVerdict: boolean, findings: object) => ({
  card: parseCard({
    kind: 'mil',
    name: 'finder',
    encoder: { file: 'e.onnx', mpp: 1, patchSizePx: 96 },
    head: { file: 'h.onnx' },
    finding: {
      name: 'Hot',
      threshold: 0.5,
      minAreaMm2: 0,
      benign: tally,
      malignant: tally,
      givesVerdict,
    },
  }),
  mpp: 0.5,
  damaged: [],
  ...findings,
});

test.each([
  [{ regionCount: 2 }, 'suspicious regions found', '2 regions to review'],
  [{ regionCount: 2, damaged: [{}] }, 'suspicious regions found', '2 regions to review'],
  [{ regionCount: 0 }, 'none found', 'No region is outlined'],
  [{ regionCount: 0, damaged: [{}] }, 'cannot tell', 'Cannot tell'],
  [{ regionCount: 2, novelty: 1.1 }, 'cannot tell', 'Cannot tell'],
  [{ regionCount: 0, mpp: 4 }, 'cannot tell', 'Cannot tell'],
  [{}, undefined, undefined],
])(
  '%o is "%s" from a model that may judge, and "%s" from one that may not',
  (findings, verdict, headline) => {
    expect(findVerdict(makeRun(true, findings))).toBe(verdict);
    expect(writeHeadline(makeRun(false, findings))).toBe(headline);
  },
);
