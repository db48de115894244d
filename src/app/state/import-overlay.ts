import { inWorker } from '../../jobs/tasks';
import { ATTENTION_RAW } from '../../mil/attention';
import { SCORE, stemOf } from '../../objects/formats/extensions';
import type { Placement } from '../../objects/formats/overlay-format';
import { query } from '../../objects/query';
import type { ObjectTable } from '../../objects/table';
import { columnNames, countObjects, countSelected } from '../../objects/table';
import { boxOfSize } from '../../slide/box';
import type { FileRef } from '../../slide/byte-source';
import { FileError } from '../../slide/file-error';
import type { SlideInfo } from '../../slide/slide';
import type { Layer, LayerStyle } from '../../storage/work';
import { createLayer } from '../../storage/work';
import { formatCount } from '../format';
import { HEATMAP_STYLE } from './layer-defaults';
import { commitLayer } from './layers';
import { notify } from './notices';
import { onThisSlide, selectMpp, showDialog, useApp } from './store';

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

function styleOfPatches(patches: ObjectTable): Partial<LayerStyle> {
  const measurements = columnNames(patches, 'measurements');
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

export async function importOverlay(
  file: FileRef,
  given: Partial<Pick<Layer, 'name' | 'style'>> &
    Pick<Placement, 'patchSizePx'> & { inPlaceOf?: string } = {},
): Promise<void> {
  const state = useApp.getState();
  const slide = state.slide?.info;
  if (!slide)
    throw new FileError(
      file.name,
      'it belongs on a slide. Open the slide first, or drop both together.',
    );
  const placement = { slide: { ...slide, mpp: selectMpp(state) }, patchSizePx: given.patchSizePx };
  const { patches, others, warnings } = await onThisSlide(
    inWorker((api) => api.readOverlayLayers(file, placement)),
  );
  const setSize = {
    label: 'Set patch size',
    run: () => showDialog({ name: 'patch-size', file, layerId: layers[0].id }),
  };
  for (const warning of warnings)
    notify('warning', warning, /spacing/.test(warning) ? setSize : undefined);
  if (patches.length + others.length === 0) throw new FileError(file.name, 'it holds no objects.');
  const name = given.name ?? stemOf(file.name);
  const layers = [
    createLayer(
      others.length > 0 ? `${name} (patches)` : name,
      patches,
      (others.length === 0 && given.style) || styleOfPatches(patches),
    ),
    createLayer(name, others, given.style),
  ];
  const url = 'url' in file ? new URL(file.url, document.baseURI).href : undefined;
  if (given.inPlaceOf) commitLayer(given.inPlaceOf, null);
  for (const layer of layers) if (layer.table.length > 0) commitLayer(layer.id, { ...layer, url });
  warnIfOutside(file, [...patches, ...others], slide);
}
