import type { ReactNode } from 'react';
import { Key } from './key';
import { type ChartProps, plotChart, SaveChart } from './save-chart';

export function Chart({ title, options, legend = [] }: ChartProps): ReactNode {
  function draw(parent: HTMLElement | null): void {
    const svg = plotChart(options);
    svg.ariaHidden = 'true';
    parent?.replaceChildren(svg);
  }
  return (
    <figure className="chart">
      <figcaption>{title}</figcaption>
      <div ref={draw} role="img" aria-label={title} />
      <Key entries={legend} />
      <SaveChart title={title} options={options} legend={legend} />
    </figure>
  );
}
