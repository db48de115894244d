/** The page half of `coverslip convert`. */

import { carryObject, makeRoute } from '../alignment/carry';
import { type Affine, isMirrored, measureScale, measureTurnDeg } from '../alignment/transform';
import { describeProvenance } from '../analyses/provenance';
import { selectOfType, withMeasuredAnnotations } from '../analyses/regions/measurements';
import { buildChunks } from '../objects/chunk-builder';
import { extract } from '../objects/edit';
import { combineCounts } from '../objects/formats/counts';
import type { OverlayExtension } from '../objects/formats/extensions';
import type { Overlay } from '../objects/formats/overlay-files';
import { boundsOf } from '../objects/geometry';
import type { SlideObject } from '../objects/slide-object';
import { countObjects, type ObjectTable, objectsOf } from '../objects/table';
import { boxOfSize, meets } from '../slide/box';
import type { FileRef } from '../slide/file-ref';
import { counted } from '../slide/names';
import type { SlideInfo } from '../slide/slide';
import { alignSlides } from '../workers/aligning';
import type { SlideClient } from '../workers/slide-client';
import { inWorker } from '../workers/tasks';
import { exportObjects } from './export-objects';
import { givenFiles } from './given-files';
import type { Output } from './output-parts';
import { withSlide } from './page-slides';

export interface ConvertOptions {
  extension: OverlayExtension;
  patchSize?: number;
  mpp?: number;
  /** How many of the given files are overlays. One more is the slide that they lie on, and another the one to move them onto. */
  overlays?: number;
}

interface ReportedFit {
  agreement?: number;
  scale: number;
  rotationDeg: number;
  mirrored: boolean;
  bent: boolean;
  affine: Affine;
}

function moveOnto(
  table: ObjectTable,
  slideFile: FileRef,
  ontoFile: FileRef,
): Promise<{ moved: ObjectTable; onto: SlideInfo; fit: ReportedFit }> {
  async function move(from: SlideClient, onto: SlideClient) {
    const alignment = await alignSlides(
      { slide: from, mpp: from.info.mpp },
      { slide: onto, mpp: onto.info.mpp },
    );
    const { affine, agreement, bend } = alignment;
    const route = makeRoute(alignment);
    const moved: SlideObject[] = [];
    for (const object of objectsOf(table)) moved.push(await carryObject(object, route));
    const fit = {
      agreement,
      scale: measureScale(affine),
      rotationDeg: measureTurnDeg(affine),
      mirrored: isMirrored(affine),
      bent: bend !== undefined,
      affine,
    };
    return { moved: buildChunks(moved, Float64Array), onto: onto.info, fit };
  }
  return withSlide((from) => withSlide((onto) => move(from, onto), ontoFile), slideFile);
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
  const ontoFile = files[overlays + 1];
  if (ontoFile) {
    const { moved, onto, fit } = await moveOnto(table, slideFile, ontoFile);
    const file = await exportObjects(moved, extension, {
      provenance: describeProvenance(onto.name, []),
      bounds: onto.bounds,
    });
    const beyond = [...objectsOf(moved)].filter(
      ({ geometry }) => !meets(boundsOf(geometry), boxOfSize(onto)),
    ).length;
    if (beyond > 0)
      warnings.push(`${onto.name}: ${counted(beyond, 'object')} came to lie beyond its edge.`);
    return { file, objects: countObjects(moved), warnings, fit };
  }
  const provenance = {
    ...describeProvenance(slide?.name, []),
    ...(count?.countedIn && { runs: [count] }),
  };
  const file = await exportObjects(table, extension, { provenance, bounds: slide?.bounds });
  return { file, objects: countObjects(table), warnings };
}
