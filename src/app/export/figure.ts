import { titleOfRun } from '../../analyses/provenance';
import { OWN_SOURCE } from '../../mil/attention-sources';
import { stemOf } from '../../objects/formats/extensions';
import { classesOf } from '../../objects/table';
import { boxOfSize, intersect } from '../../slide/box';
import type { Layer } from '../../storage/work';
import { viewBounds } from '../../viewer/camera';
import { veilScaleOf } from '../../viewer/color-maps';
import { drawArea, withCaption } from '../../viewer/figure';
import { download } from '../browser-files';
import { formatCount, formatLength, formatMeasurement, legendLabel, roundLength } from '../format';
import { getAppearance } from '../layers/appearance';
import { listDrawnLayers } from '../layers/drawn-layers';
import { whileBusy } from '../notices/store';
import { getMpp, useSession } from '../session/store';
import { useView } from '../stage/view';

export interface FigureOptions {
  scope: 'slide' | 'view';
  withSlide: boolean;
}

const FIGURE_PX = 2000;

/** Its legend is that of the topmost layer that is coloured by a measurement. */
export async function drawFigure(
  chosen: Layer[],
  { scope, withSlide }: FigureOptions,
  longestSidePx = FIGURE_PX,
): Promise<Blob> {
  const { slide } = useSession.getState();
  const { camera } = useView.getState();
  const mpp = getMpp();
  if (!slide) throw new Error('No slide is open.');
  const whole = boxOfSize(slide.info);
  const area = (scope === 'view' && camera && intersect(viewBounds(camera), whole)) || whole;
  const shown = chosen.map((layer) => ({ ...layer, style: { ...layer.style, visible: true } }));
  const picture = await drawArea(slide, {
    area,
    longestSidePx,
    withSlide,
    layers: listDrawnLayers(shown),
  });

  const scaled = shown.filter(({ style }) => style.colorBy !== null);
  const top = scaled.findLast(({ graphOf }) => !graphOf) ?? scaled.at(-1);
  const range = top && getAppearance(top).range;
  const measurement = top?.style.colorBy ?? '';
  const length = roundLength((area.width * (mpp ?? 1)) / 6);
  const models = shown.flatMap(({ run }) => (run ? titleOfRun(run) : []));
  return withCaption(picture, area, {
    bar: {
      lengthPx: length / (mpp ?? 1),
      text: mpp ? formatLength(length) : `${formatCount(length)} px`,
    },
    legend: range && {
      title: [legendLabel(measurement, top.run), top.run?.source !== OWN_SOURCE && top.run?.source]
        .filter(Boolean)
        .join(', '),
      low: formatMeasurement(measurement, range[0]),
      high: formatMeasurement(measurement, range[1]),
      colorAt: veilScaleOf(top.style),
    },
    classes: classesOf(
      shown.flatMap(({ table, style }) => (style.colorBy === null ? table : [])),
    ).filter(({ name }) => !shown.some(({ style }) => style.hiddenClasses.includes(name))),
    note: [slide.info.name, ...models, 'Research use only'].join(' · '),
  });
}

export function exportFigure(layers: Layer[], options: FigureOptions): Promise<void> {
  const name = stemOf(useSession.getState().slide?.info.name ?? 'figure');
  return whileBusy('Drawing the figure', async () =>
    download(await drawFigure(layers, options), `${name}.png`),
  );
}
