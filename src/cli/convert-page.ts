/** The page half of `coverslip convert`. */

import { describeProvenance } from '../analyses/provenance';
import { selectOfType, withMeasuredAnnotations } from '../analyses/regions/measurements';
import { extract } from '../objects/edit';
import type { OverlayExtension } from '../objects/formats/extensions';
import type { Overlay } from '../objects/formats/overlay-files';
import { mapPoints } from '../objects/geometry';
import { countObjects, type ObjectTable, objectsOf } from '../objects/table';
import type { Point } from '../slide/box';
import { z } from '../slide/zod';
import { pathSchema } from '../storage/schemas';
import { inWorker } from '../workers/tasks';
import { exportObjects } from './export-objects';
import { givenFiles } from './given-files';
import type { Output } from './output-parts';
import { withSlide } from './page-slides';

export interface ConvertOptions {
  extension: OverlayExtension;
  patchSize?: number;
  mpp?: number;
  /** How many of the given files are overlays. One more is the slide that they lie on. */
  overlays?: number;
}

const countSchema = z.object({
  mpp: z.number().optional(),
  countedIn: z.array(pathSchema).nullable(),
  countsAll: z.boolean().optional(),
});

/** What a file of ours says of how its cells were counted. */
function findCount({ header }: Overlay): z.infer<typeof countSchema> | undefined {
  const runs = Array.isArray(header?.runs) ? header.runs : [];
  return runs.flatMap((run) => countSchema.safeParse(run).data ?? []).at(-1);
}

/** Annotations that come with cells get their measurements. */
export async function convertFiles({
  extension,
  patchSize,
  mpp,
  overlays = 1,
}: ConvertOptions): Promise<{ file: Output; objects: number; warnings: string[] }> {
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
  if (annotations.size > 0 && cells.size > 0) {
    const count = read.flatMap((each) => findCount(each) ?? []).at(-1);
    const [x, y] = slide
      ? [0, 0]
      : ((read.find(findCount)?.header?.origin as Point | undefined) ?? [0, 0]);
    const scope = count?.countedIn
      ? mapPoints(count.countedIn, (point) => [point[0] - x, point[1] - y])
      : null;
    const pixelSize = mpp ?? count?.mpp ?? slide?.mpp ?? null;
    if (pixelSize === null)
      warnings.push(
        `${files[0].name}: areas, densities and distances need a pixel size. Pass --slide or --mpp.`,
      );
    table = await withMeasuredAnnotations(table, {
      mpp: pixelSize,
      annotations: [...objectsOf(extract(annotations))],
      cells: { table: extract(cells), scope, naming: count },
    });
  }
  const provenance = describeProvenance(slide?.name, []);
  const file = await exportObjects(table, extension, { provenance, bounds: slide?.bounds });
  return { file, objects: countObjects(table), warnings };
}
