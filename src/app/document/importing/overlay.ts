import { HEATMAP_STYLE, PROBABILITY_STYLE } from '../../../analyses/bags/style';
import { ATTENTION_RAW, PROBABILITY } from '../../../mil/attention';
import { boundsAt } from '../../../objects/chunk';
import { withDistinctColors } from '../../../objects/edit';
import { CLASS_PROBABILITY, SCORE, stemOf } from '../../../objects/formats/extensions';
import type { Placement, WarningReason } from '../../../objects/formats/overlay-format';
import { query } from '../../../objects/query';
import {
  classesOf,
  columnNames,
  countObjects,
  countSelected,
  type ObjectTable,
} from '../../../objects/table';
import { boxOfSize } from '../../../slide/box';
import { FileError } from '../../../slide/file-error';
import type { FileRef } from '../../../slide/file-ref';
import type { SlideInfo } from '../../../slide/slide';
import { createLayer, type Layer, type LayerStyle } from '../../../storage/work';
import { unpackMask } from '../../../tissue/packed-mask';
import { hasTissue } from '../../../tissue/tissue-mask';
import { inWorker } from '../../../workers/tasks';
import { showDialog } from '../../page/dialog';
import { formatCount } from '../../page/format';
import { notify } from '../../page/notices';
import { commitLayer } from '../history';
import { listClasses, updateLayer } from '../layers';
import { findTissueOf } from '../planning';
import type { SlideDocument } from '../slide-document';

const LEAST_ON_TISSUE = 0.95;
const REMEDIES: Record<WarningReason, string> = {
  'patch-size-guessed': 'Set patch size',
  'scene-guessed': 'Choose the scene',
};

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
async function clipToTissue(doc: SlideDocument, { id, table }: Layer): Promise<void> {
  const tissue = await findTissueOf(doc);
  if (!tissue) return;
  const mask = unpackMask(tissue);
  const onTissue = query(table, {
    filter: (chunk) => (row) => hasTissue(mask, boundsAt(chunk, row)),
  });
  if (countSelected(onTissue) >= LEAST_ON_TISSUE * countObjects(table))
    updateLayer(doc, id, { tissue });
}

/** Resolves to the first layer that it adds. */
export async function importOverlay(
  doc: SlideDocument,
  file: FileRef,
  given: Partial<Pick<Layer, 'name' | 'style'>> &
    Pick<Placement, 'patchSizePx' | 'scene'> & { inPlaceOf?: string[] } = {},
): Promise<Layer> {
  const slide = doc.slide.info;
  const placement = {
    slide: { ...slide, mpp: doc.mpp },
    patchSizePx: given.patchSizePx,
    scene: given.scene,
  };
  const { patches, others, warnings, reasons, count } = await doc.whileOpen(
    inWorker((api) => api.readOverlayLayers(file, placement)),
  );
  for (const warning of warnings) {
    const reason = reasons.get(warning);
    notify(
      'warning',
      warning,
      reason && {
        label: REMEDIES[reason],
        run: () =>
          showDialog({ name: 'read-again', file, reason, layerIds: layers.map(({ id }) => id) }),
      },
    );
  }
  if (patches.length + others.length === 0) throw new FileError(file.name, 'it holds no objects.');
  const name = given.name ?? stemOf(file.name);
  const layers = [
    createLayer(
      others.length > 0 ? `${name} (patches)` : name,
      patches,
      (others.length === 0 && given.style) || choosePatchStyle(patches),
    ),
    {
      ...createLayer(name, withDistinctColors(others, listClasses(doc)), given.style),
      ...(count?.countedIn && { countedIn: count.countedIn }),
    },
  ];
  const url = 'url' in file ? new URL(file.url, document.baseURI).href : undefined;
  for (const id of given.inPlaceOf ?? []) if (doc.findLayer(id)) commitLayer(doc, id, null);
  for (const layer of layers)
    if (layer.table.length > 0) commitLayer(doc, layer.id, { ...layer, url });
  warnIfOutside(file, [...patches, ...others], slide);
  // Without a mask it is only shown as it came.
  if (patches.length > 0) await clipToTissue(doc, layers[0]).catch(() => {});
  return layers[patches.length > 0 ? 0 : 1];
}
