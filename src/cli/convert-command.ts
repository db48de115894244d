import { describeProvenance } from '../analyses/provenance';
import { selectOfType, withMeasuredAnnotations } from '../analyses/regions/measurements';
import { extract } from '../objects/edit';
import { combineCounts } from '../objects/formats/counts';
import { OVERLAY_EXTENSIONS, overlayExtensionOf } from '../objects/formats/extensions';
import { type Overlay, readOverlay } from '../objects/formats/overlay-files';
import { countObjects, type ObjectTable, objectsOf } from '../objects/table';
import { FileError } from '../slide/file-error';
import { openSlide } from '../slide/open-slide';
import { exportObjects } from './export-objects';
import { listPaths, openInput } from './inputs';
import { moveOnto } from './move';
import { checkOutputs, saveOutput } from './outputs';
import { printResult, printWarnings } from './report';

interface Flags {
  out: string;
  slide?: string;
  onto?: string;
  patchSize?: number;
  mpp?: number;
}

/** Annotations that come with cells get their measurements. */
export async function convertCommand(
  paths: string[],
  { out, patchSize, mpp, ...flags }: Flags,
): Promise<void> {
  const extension = overlayExtensionOf(out);
  if (!extension)
    throw new FileError(out, `its name must end in one of ${OVERLAY_EXTENSIONS.join(', ')}.`);
  if (flags.onto && !flags.slide)
    throw new FileError(flags.onto, '--onto needs --slide, the section that the objects lie on.');
  const files = await Promise.all(paths.map(openInput));
  const sections = await Promise.all([flags.slide ?? [], flags.onto ?? []].flat().map(openInput));
  checkOutputs([out], [...files, ...sections].flatMap(listPaths));
  const opened = sections.length > 0 ? await openSlide(sections[0]) : undefined;
  const slide = opened && { ...opened, mpp: mpp ?? opened.mpp };
  const read: Overlay[] = [];
  for (const file of files) read.push(await readOverlay(file, { slide, patchSizePx: patchSize }));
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
  const moved = flags.onto ? await moveOnto(table, count, sections, mpp) : undefined;
  const written = moved ?? { table, count, slide };
  const provenance = {
    ...describeProvenance(written.slide?.name, []),
    ...(written.count?.countedIn && { runs: [written.count] }),
  };
  const file = await exportObjects(written.table, extension, {
    provenance,
    bounds: written.slide?.bounds,
  });
  await saveOutput(out, file);
  printWarnings([...warnings, ...(moved?.warnings ?? [])]);
  printResult({ input: paths[0], objects: countObjects(table), fit: moved?.fit });
}
