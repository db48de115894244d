import { type PlotOptions, plot } from '@observablehq/plot';
import type { ReactNode } from 'react';
import { Key } from './key';

interface Props {
  title: string;
  options: PlotOptions;
  /** What the colours stand for. */
  legend?: [name: string, color: string][];
}

export function Chart({ title, options, legend = [] }: Props): ReactNode {
  function draw(parent: HTMLElement | null): void {
    const svg = plot({
      width: 340,
      height: 280,
      marginBottom: 36,
      ...options,
      style: { fontFamily: 'inherit', fontSize: '11px' },
    });
    svg.ariaHidden = 'true';
    parent?.replaceChildren(svg);
  }
  return (
    <figure className="chart">
      <figcaption>{title}</figcaption>
      <div ref={draw} role="img" aria-label={title} />
      <Key entries={legend} />
    </figure>
  );
}
