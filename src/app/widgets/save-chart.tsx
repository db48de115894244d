import { type PlotOptions, plot } from '@observablehq/plot';
import type { ReactNode } from 'react';
import { memoryCanvas } from '../../slide/raster';
import { download } from '../page/browser-files';
import { whileBusy } from '../page/notices';
import { LinkButton } from './buttons';

export interface ChartProps {
  title: string;
  options: PlotOptions;
  /** What the colours stand for. */
  legend?: [name: string, color: string][];
}

const LINE_PX = 18;
const PNG_SCALE = 4;

export const plotChart = (options: PlotOptions): ReturnType<typeof plot> =>
  plot({
    width: 340,
    height: 280,
    marginBottom: 36,
    ...options,
    style: { fontFamily: 'inherit', fontSize: '11px' },
  });

function make(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: (Node | string)[]
): SVGElement {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** With its title and its key, dark on white whatever the page is. */
function writeSvg({ title, options, legend = [] }: ChartProps): Blob {
  const chart = plotChart(options);
  chart.setAttribute('y', String(1.5 * LINE_PX));
  const bottom = 2 * LINE_PX + Number(chart.getAttribute('height'));
  const longest = Math.max(title.length, ...legend.map(([name]) => name.length + 3));
  const size = {
    width: Math.max(Number(chart.getAttribute('width')), 7 * longest + 16),
    height: bottom + LINE_PX * legend.length,
  };
  const whole = make(
    'svg',
    { ...size, color: 'black', 'font-family': 'Inter, Arial, sans-serif', 'font-size': 12 },
    make('rect', { ...size, fill: 'white' }),
    make('text', { x: 8, y: LINE_PX, 'font-weight': 600 }, title),
    chart,
    ...legend.flatMap(([name, fill], at) => [
      make('rect', { x: 8, y: bottom + LINE_PX * at, width: 10, height: 10, fill }),
      make('text', { x: 24, y: bottom + LINE_PX * at + 9 }, name),
    ]),
  );
  return new Blob([new XMLSerializer().serializeToString(whole)], { type: 'image/svg+xml' });
}

async function toPng(svg: Blob): Promise<Blob> {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(svg) });
  await image.decode().finally(() => URL.revokeObjectURL(image.src));
  const context = memoryCanvas(PNG_SCALE * image.width, PNG_SCALE * image.height);
  context.drawImage(image, 0, 0, context.canvas.width, context.canvas.height);
  return context.canvas.convertToBlob();
}

export function SaveChart(chart: ChartProps): ReactNode {
  const [name] = chart.title.split(/[;,:]/);
  const save = (format: string): Promise<void> =>
    whileBusy('Saving the chart', async () =>
      download(
        format === 'SVG' ? writeSvg(chart) : await toPng(writeSvg(chart)),
        `${name}.${format.toLowerCase()}`,
      ),
    );
  return (
    <p className="row small muted">
      Save as
      {['SVG', 'PNG'].map((format) => (
        <LinkButton
          key={format}
          aria-label={`Save ${name} as ${format}`}
          onClick={() => save(format)}
        >
          {format}
        </LinkButton>
      ))}
    </p>
  );
}
