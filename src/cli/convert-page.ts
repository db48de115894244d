/** The page half of `coverslip convert`. */

import { describeProvenance } from '../analyses/provenance';
import { selectOfType, withMeasuredAnnotations } from '../analyses/regions/measurements';
import { extract } from '../objects/edit';
import { combineCounts } from '../objects/formats/counts';
import type { OverlayExtension } from '../objects/formats/extensions';
import type { Overlay } from '../objects/formats/overlay-files';
import { countObjects, type ObjectTable, objectsOf } from '../objects/table';
import { inWorker } from '../workers/tasks';
import { exportObjects } from './export-objects';
import { givenFiles } from './given-files';
import { moveOnto, type ReportedFit } from './move-page';
import type { Output } from './output-parts';
import { withSlide } from './page-slides';

export interface ConvertOptions {
  extension: OverlayExtension;
  patchSize?: number;
  mpp?: number;
  /** How many of the given files are overlays. One more is the slide that they lie on, and another the one to move them onto. */
  overlays?: number;
}

/** Annotations that come with cells get their measurements. */
export async function convertFiles({
  extension,
  patchSize,
  mpp,
  overlays = 1,
}: ConvertOptions): Promise<{
  file: Output;
  objects: number;
  warnings: string[];
  fit?: ReportedFit;
}> {
  const files = await givenFiles();
  const slideFile = files[overlays];
  const opened = slideFile && (await withSlide(async ({ info }) => info, slideFile));
  const slide = opened && { ...opened, mpp: mpp ?? opened.mpp };
  const read: Overlay[] = [];
  for (const file of files.slice(0, overlays))
    read.push(await inWorker((api) => api.readOverlay(file, { slide, patchSizePx: patchSize })));
  const warnings = read.flatMap((each) => each.warnings);
  let table: ObjectTable = read.flatMap((each) => each.table);
  const annotations = selectOfType(table, 'annotation');
  const cells = selectOfType(table, 'detection', 'cell');
  const count = combineCounts(
    read
      .filter((each) => selectOfType(each.table, 'detection', 'cell').size > 0)
      .map((each) => each.count ?? { countedIn: null }),
  );
  if (annotations.size > 0 && cells.size > 0) {
    const pixelSize = mpp ?? count?.mpp ?? slide?.mpp ?? null;
    if (pixelSize === null)
      warnings.push(
        `${files[0].name}: areas, densities and distances need a pixel size. Pass --slide or --mpp.`,
      );
    table = await withMeasuredAnnotations(table, {
      mpp: pixelSize,
      annotations: [...objectsOf(extract(annotations))],
      cells: { table: extract(cells), scope: count?.countedIn ?? null, naming: count },
    });
  }
  const moved = files[overlays + 1] && (await moveOnto(table, count, files.slice(overlays), mpp));
  const written = moved || { table, count, slide };
  const provenance = {
    ...describeProvenance(written.slide?.name, []),
    ...(written.count?.countedIn && { runs: [written.count] }),
  };
  const file = await exportObjects(written.table, extension, {
    provenance,
    bounds: written.slide?.bounds,
  });
  return {
    file,
    objects: countObjects(table),
    warnings: [...warnings, ...(moved?.warnings ?? [])],
    fit: moved?.fit,
  };
}
