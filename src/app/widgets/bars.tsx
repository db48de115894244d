import type { ReactNode } from 'react';

const HEIGHT = 36;

/** The bars of a histogram. */
export function Bars({ counts }: { counts: number[] }): ReactNode {
  const tallest = Math.max(...counts, 1);
  const bars = counts.map(
    (count, bin) => `M${bin + 0.08},${HEIGHT}v${(-HEIGHT * count) / tallest}h0.84V${HEIGHT}`,
  );
  return (
    <svg viewBox={`0 0 ${counts.length} ${HEIGHT}`} preserveAspectRatio="none" aria-hidden="true">
      <path d={bars.join('')} />
    </svg>
  );
}
