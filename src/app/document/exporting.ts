import { describeProvenance } from '../../analyses/provenance';
import { withMeasuredAnnotations } from '../../analyses/regions/measurements';
import { extract } from '../../objects/edit';
import { type OverlayExtension, stemOf } from '../../objects/formats/extensions';
import { splitByScene } from '../../objects/formats/scenes';
import { query } from '../../objects/query';
import { type ObjectTable, splitTable } from '../../objects/table';
import type { SlideInfo } from '../../slide/slide';
import type { Layer } from '../../storage/work';
import { inWorker } from '../../workers/tasks';
import { download } from '../page/browser-files';
import { whileBusy } from '../page/notices';
import { getAppearance } from './appearance';
import { getSurroundings } from './measurements';
import type { SlideDocument } from './slide-document';

/** QuPath parses a file whole, and this many objects are about as much as it takes comfortably. */
export const OBJECTS_PER_PART = 200_000;

/** The files that objects go into for QuPath. */
export function listParts(
  table: ObjectTable,
  slide: Pick<SlideInfo, 'bounds' | 'scenes'>,
  limit = OBJECTS_PER_PART,
): ReturnType<typeof splitByScene> {
  return splitByScene(table, slide).flatMap((scene) =>
    splitTable(scene.table, limit).map((part, at, { length }) => ({
      ...scene,
      table: part,
      suffix: scene.suffix + (length > 1 ? `-part-${at + 1}-of-${length}` : ''),
    })),
  );
}

export interface ExportOptions {
  extension: OverlayExtension;
  /** Leave out what filters and hidden classes hide. */
  onlyShown: boolean;
  withEdges: boolean;
  inParts: boolean;
}

export function exportLayers(
  doc: SlideDocument,
  layers: Layer[],
  { extension, onlyShown, withEdges, inParts }: ExportOptions,
): Promise<void> {
  return whileBusy('Exporting', async () => {
    const { slide, edges } = doc;
    const slideName = slide.info.name;
    const takeObjects = (layer: Layer): ObjectTable => [
      ...(onlyShown ? extract(query(layer.table, getAppearance(doc, layer))) : layer.table),
      ...((withEdges && layer.style.showEdges && edges[layer.id]?.table) || []),
    ];
    const provenance = describeProvenance(
      slideName,
      [
        ...new Set(
          layers.flatMap(({ run, regionsOf }) => run ?? doc.findLayer(regionsOf)?.run ?? []),
        ),
      ],
      layers,
    );
    const around = getSurroundings(doc);
    const measured = await Promise.all(
      layers.map((layer) =>
        layer.run ? takeObjects(layer) : withMeasuredAnnotations(takeObjects(layer), around),
      ),
    );
    const cropping = extension.includes('json') ? slide.info : {};
    for (const { suffix, table, bounds } of listParts(
      measured.flat(),
      cropping,
      inParts ? OBJECTS_PER_PART : Infinity,
    )) {
      download(
        await inWorker((api) => api.writeOverlay(table, extension, provenance, bounds)),
        stemOf(slideName) + suffix + extension,
      );
    }
  });
}
