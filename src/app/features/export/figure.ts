import type { HeatmapRun } from '../../../analyses/heatmap/findings';
import { titleOfRun } from '../../../analyses/provenance';
import { OWN_SOURCE } from '../../../mil/attention-sources';
import { stemOf } from '../../../objects/formats/extensions';
import { classesOf } from '../../../objects/table';
import { boxOfSize, intersect } from '../../../slide/box';
import type { Layer } from '../../../storage/work';
import { viewBounds } from '../../../viewer/camera';
import { veilScaleOf } from '../../../viewer/color-maps';
import { drawArea, withCaption } from '../../../viewer/figure';
import { getAppearance } from '../../document/appearance';
import { listDrawnLayers } from '../../document/drawn-layers';
import type { SlideDocument } from '../../document/slide-document';
import { download } from '../../page/browser-files';
import {
  formatCount,
  formatLength,
  formatMeasurement,
  legendLabel,
  roundLength,
} from '../../page/format';
import { whileBusy } from '../../page/notices';

export interface FigureOptions {
  scope: 'slide' | 'view';
  withSlide: boolean;
}

const FIGURE_PX = 2000;

/** Its legend is that of the topmost layer that is coloured by a measurement. */
export async function drawFigure(
  doc: SlideDocument,
  chosen: Layer[],
  { scope, withSlide }: FigureOptions,
  longestSidePx = FIGURE_PX,
): Promise<Blob> {
  const { slide, camera, mpp } = doc;
  const whole = boxOfSize(slide.info);
  const area = (scope === 'view' && camera && intersect(viewBounds(camera), whole)) || whole;
  const shown = chosen.map((layer) => ({ ...layer, style: { ...layer.style, visible: true } }));
  const picture = await drawArea(slide, {
    area,
    longestSidePx,
    withSlide,
    layers: listDrawnLayers(doc, shown),
  });

  const scaled = shown.filter(({ style }) => style.colorBy !== null);
  const top = scaled.findLast(({ graphOf }) => !graphOf) ?? scaled.at(-1);
  const range = top && getAppearance(doc, top).range;
  const run: HeatmapRun | undefined = top?.run;
  const measurement = top?.style.colorBy ?? '';
  const length = roundLength((area.width * (mpp ?? 1)) / 6);
  const models = shown.flatMap(({ run }) => (run ? titleOfRun(run) : []));
  return withCaption(picture, area, {
    bar: {
      lengthPx: length / (mpp ?? 1),
      text: mpp ? formatLength(length) : `${formatCount(length)} px`,
    },
    legend: range && {
      title: [legendLabel(measurement, run), run?.source !== OWN_SOURCE && run?.source]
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

export function exportFigure(
  doc: SlideDocument,
  layers: Layer[],
  options: FigureOptions,
): Promise<void> {
  const name = stemOf(doc.slide.info.name);
  return whileBusy('Drawing the figure', async () =>
    download(await drawFigure(doc, layers, options), `${name}.png`),
  );
}
