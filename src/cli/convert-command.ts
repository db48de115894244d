import { describeProvenance } from '../analyses/provenance';
import { selectOfType, withMeasuredAnnotations } from '../analyses/regions/measurements';
import { extract } from '../objects/edit';
import { combineCounts } from '../objects/formats/counts';
import { OVERLAY_EXTENSIONS, overlayExtensionOf } from '../objects/formats/extensions';
import { type Overlay, readOverlay } from '../objects/formats/overlay-files';
import { takeScene } from '../objects/formats/scenes';
import { countObjects, type ObjectTable, objectsOf } from '../objects/table';
import { FileError } from '../slide/file-error';
import { counted } from '../slide/names';
import { openSlide } from '../slide/open-slide';
import { exportObjects, warnOfScenes } from './export-objects';
import { listPaths, openInput } from './inputs';
import { moveOnto } from './move';
import { checkOutputs, saveOutput } from './outputs';
import { printResult, printWarnings } from './report';

interface Flags {
  out: string;
  slide?: string;
  onto?: string;
  patchSize?: number;
  scene?: number;
  mpp?: number;
}

/** Annotations that come with cells get their measurements. */
export async function convertCommand(
  paths: string[],
  { out, patchSize, mpp, scene, ...flags }: Flags,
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
  if (scene && !slide?.scenes?.[scene - 1])
    throw new FileError(
      slide?.name ?? files[0].name,
      `--scene ${scene} needs a --slide that has several scenes, and that one among them.`,
    );
  const read: Overlay[] = [];
  for (const file of files)
    read.push(await readOverlay(file, { slide, scene, patchSizePx: patchSize }));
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
  const scenes = moved ? undefined : slide?.scenes;
  const objects = scene && scenes ? takeScene(written.table, scenes, scene) : written.table;
  const bounds = scene && scenes ? scenes[scene - 1] : written.slide?.bounds;
  const leftOut = countObjects(written.table) - countObjects(objects);
  if (leftOut > 0)
    warnings.push(`${files[0].name}: left out ${counted(leftOut, 'object')} of other scenes.`);
  if (moved || !scene) warnings.push(...warnOfScenes(written.slide, extension));
  const file = await exportObjects(objects, extension, { provenance, bounds });
  await saveOutput(out, file);
  printWarnings([...warnings, ...(moved?.warnings ?? [])]);
  printResult({ input: paths[0], objects: countObjects(objects), fit: moved?.fit });
}
