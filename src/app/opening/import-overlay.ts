import { HEATMAP_STYLE, PROBABILITY_STYLE } from '../../analyses/bags/style';
import { ATTENTION_RAW, PROBABILITY } from '../../mil/attention';
import { boundsAt } from '../../objects/chunk';
import { CLASS_PROBABILITY, SCORE, stemOf } from '../../objects/formats/extensions';
import type { Placement } from '../../objects/formats/overlay-format';
import { query } from '../../objects/query';
import type { ObjectTable } from '../../objects/table';
import { classesOf, columnNames, countObjects, countSelected } from '../../objects/table';
import { boxOfSize } from '../../slide/box';
import { FileError } from '../../slide/file-error';
import type { FileRef } from '../../slide/file-ref';
import type { SlideInfo } from '../../slide/slide';
import type { Layer, LayerStyle } from '../../storage/work';
import { createLayer } from '../../storage/work';
import { unpackMask } from '../../tissue/packed-mask';
import { hasTissue } from '../../tissue/tissue-mask';
import { inWorker } from '../../workers/tasks';
import { showDialog } from '../dialogs/store';
import { formatCount } from '../format';
import { commitLayer, updateLayer } from '../layers/store';
import { getModels } from '../models/store';
import { notify } from '../notices/store';
import { planHere, prepareHere } from '../runs/actions';
import { getMpp, onThisSlide, useSession } from '../session/store';

const LEAST_ON_TISSUE = 0.95;

function warnIfOutside(file: FileRef, table: ObjectTable, slide: SlideInfo): void {
  const total = countObjects(table);
  const outside =
    total -
    countSelected(query(table, { place: { predicate: 'intersects', region: boxOfSize(slide) } }));
  if (outside === 0) return;
  notify(
    'warning',
    `${file.name}: ${formatCount(outside)} of ${formatCount(total)} objects lie outside ${slide.name}. Is it from another slide or scale?`,
  );
}

function choosePatchStyle(patches: ObjectTable): Partial<LayerStyle> {
  const measurements = columnNames(patches, 'measurements');
  if (measurements.includes(ATTENTION_RAW) && measurements.includes(PROBABILITY))
    return PROBABILITY_STYLE;
  const classes = measurements.filter((name) => CLASS_PROBABILITY.test(name));
  if (classes.length > 0 && classes.length === measurements.length)
    return {
      ...PROBABILITY_STYLE,
      colorBy: classes.length > 2 && classesOf(patches).length > 0 ? null : classes.at(-1),
      isFilled: true,
    };
  const colorBy = measurements.includes(ATTENTION_RAW)
    ? ATTENTION_RAW
    : (measurements.find((name) => SCORE.test(name)) ?? measurements[0]);
  const isColoured = patches.some(
    ({ extras, classes }) => extras?.values[0]?.color ?? classes.values[0],
  );
  return colorBy || isColoured
    ? { ...HEATMAP_STYLE, colorBy: colorBy ?? null, isFilled: isColoured }
    : {};
}

/** As our own heatmaps are, unless its maker saw tissue where our mask sees none. */
async function clipToTissue({ id, table }: Layer): Promise<void> {
  const model = getModels().find(({ card }) => card.kind === 'segmenter');
  if (!model || !useSession.getState().slide?.inspector) return;
  const request = prepareHere(planHere(model, 'slide'), model);
  const tissue = await onThisSlide(inWorker((api) => api.findUsualMask(request)));
  const mask = unpackMask(tissue);
  const onTissue = query(table, {
    filter: (chunk) => (row) => hasTissue(mask, boundsAt(chunk, row)),
  });
  if (countSelected(onTissue) >= LEAST_ON_TISSUE * countObjects(table)) updateLayer(id, { tissue });
}

export async function importOverlay(
  file: FileRef,
  given: Partial<Pick<Layer, 'name' | 'style'>> &
    Pick<Placement, 'patchSizePx'> & { inPlaceOf?: string } = {},
): Promise<void> {
  const slide = useSession.getState().slide?.info;
  if (!slide)
    throw new FileError(
      file.name,
      'it belongs on a slide. Open the slide first, or drop both together.',
    );
  const placement = { slide: { ...slide, mpp: getMpp() }, patchSizePx: given.patchSizePx };
  const { patches, others, warnings, reasons } = await onThisSlide(
    inWorker((api) => api.readOverlayLayers(file, placement)),
  );
  const setSize = {
    label: 'Set patch size',
    run: () => showDialog({ name: 'patch-size', file, layerId: layers[0].id }),
  };
  for (const warning of warnings)
    notify('warning', warning, reasons.get(warning) === 'patch-size-guessed' ? setSize : undefined);
  if (patches.length + others.length === 0) throw new FileError(file.name, 'it holds no objects.');
  const name = given.name ?? stemOf(file.name);
  const layers = [
    createLayer(
      others.length > 0 ? `${name} (patches)` : name,
      patches,
      (others.length === 0 && given.style) || choosePatchStyle(patches),
    ),
    createLayer(name, others, given.style),
  ];
  const url = 'url' in file ? new URL(file.url, document.baseURI).href : undefined;
  if (given.inPlaceOf) commitLayer(given.inPlaceOf, null);
  for (const layer of layers) if (layer.table.length > 0) commitLayer(layer.id, { ...layer, url });
  warnIfOutside(file, [...patches, ...others], slide);
  // Without a mask it is only shown as it came.
  if (patches.length > 0) await clipToTissue(layers[0]).catch(() => {});
}
