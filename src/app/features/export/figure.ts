import type { HeatmapRun } from '../../../analyses/heatmap/findings';
import { isOutOfDate } from '../../../analyses/plan';
import { titleOfRun } from '../../../analyses/provenance';
import { OWN_SOURCE } from '../../../mil/attention-sources';
import { stemOf } from '../../../objects/formats/extensions';
import type { ObjectClass } from '../../../objects/slide-object';
import { classesOf } from '../../../objects/table';
import { boxOfSize } from '../../../slide/box';
import type { Layer } from '../../../storage/work';
import type { Camera } from '../../../viewer/camera';
import { type Caption, withCaption } from '../../../viewer/caption';
import { veilScaleOf } from '../../../viewer/color-maps';
import { drawView, frameBox } from '../../../viewer/figure';
import type { Label } from '../../../viewer/labels';
import { getAppearance } from '../../document/appearance';
import { listDrawnLayers } from '../../document/drawn-layers';
import { listLabels } from '../../document/marks';
import { getCircumstances } from '../../document/planning';
import type { SlideDocument } from '../../document/slide-document';
import { download } from '../../page/browser-files';
import { chooseScaleBar, formatMeasurement, legendLabel } from '../../page/format';
import { whileBusy } from '../../page/notices';
import { findReportOf } from '../registry';

export interface FigureOptions {
  scope: 'slide' | 'view';
  withSlide: boolean;
  /** Along the picture's longer side. */
  sidePx: number;
  /** A file's name is often an accession number. */
  withName: boolean;
}

/** A figure is lettered as if it were shown this wide. */
const SHOWN_PX = 1000;

/** The present view is enlarged as it is, turned or not. */
function chooseCamera({ slide, camera }: SlideDocument, { scope, sidePx }: FigureOptions): Camera {
  if (scope === 'slide' || !camera) return frameBox(boxOfSize(slide.info), sidePx);
  const { width, height, zoom } = frameBox(boxOfSize(camera), sidePx);
  return { ...camera, width, height, zoom: camera.zoom * zoom };
}

/** That of the topmost layer that is coloured by a measurement. */
function findLegend(doc: SlideDocument, layers: Layer[]): Caption['legend'] {
  const scaled = layers.filter(({ style }) => style.colorBy !== null);
  const top = scaled.findLast(({ graphOf }) => !graphOf) ?? scaled.at(-1);
  const range = top && getAppearance(doc, top).range;
  const run: HeatmapRun | undefined = top?.run;
  const measurement = top?.style.colorBy ?? '';
  return (
    range && {
      title: [legendLabel(measurement, run), run?.source !== OWN_SOURCE && run?.source]
        .filter(Boolean)
        .join(', '),
      low: formatMeasurement(measurement, range[0]),
      high: formatMeasurement(measurement, range[1]),
      colorAt: veilScaleOf(top.style),
    }
  );
}

const listShownClasses = (layers: Layer[]): ObjectClass[] =>
  classesOf(layers.flatMap(({ table, style }) => (style.colorBy === null ? table : []))).filter(
    ({ name }) => !layers.some(({ style }) => style.hiddenClasses.includes(name)),
  );

function listNumbers(doc: SlideDocument, results: Layer[]): string[] {
  return results.flatMap((layer) => {
    const { run } = layer;
    if (!run) return [];
    if (!run.isComplete) return `${titleOfRun(run)} is not finished.`;
    const stale = isOutOfDate(layer, getCircumstances(doc))
      ? ['Out of date: its pixel size or mask has changed.']
      : [];
    return [...(findReportOf(run)?.caption?.(doc, layer) ?? []), ...stale];
  });
}

export const asShown = (layer: Layer): Layer => ({
  ...layer,
  style: { ...layer.style, visible: true },
});

/** The report gives its own `labels`, and has the numbers beside the picture. */
export async function drawFigure(
  doc: SlideDocument,
  chosen: Layer[],
  options: FigureOptions,
  labels?: Label[],
  shownPx = SHOWN_PX,
): Promise<Blob> {
  const camera = chooseCamera(doc, options);
  const scale = options.sidePx / shownPx;
  const shown = chosen.map(asShown);
  const picture = await drawView(doc.slide, {
    camera,
    scale,
    withSlide: options.withSlide,
    layers: listDrawnLayers(doc, shown),
    labels: labels ?? listLabels(doc, shown, true),
  });
  const results = [...new Set(chosen.map((layer) => doc.findLayer(layer.regionsOf) ?? layer))];
  const models = results.flatMap(({ run }) => (run ? titleOfRun(run) : []));
  const caption = {
    bar: chooseScaleBar(camera.width, camera.zoom, doc.mpp),
    legend: findLegend(doc, shown),
    classes: listShownClasses(shown),
    lines: labels ? [] : listNumbers(doc, results),
    note: [options.withName ? doc.slide.info.name : [], models, 'Research use only']
      .flat()
      .join(' · '),
  };
  return withCaption(picture, caption, scale).convertToBlob(
    labels && { type: 'image/jpeg', quality: 0.92 },
  );
}

export function exportFigure(
  doc: SlideDocument,
  layers: Layer[],
  options: FigureOptions,
): Promise<void> {
  const name = options.withName ? stemOf(doc.slide.info.name) : 'figure';
  return whileBusy('Drawing the figure', async () =>
    download(await drawFigure(doc, layers, options), `${name}.png`),
  );
}
