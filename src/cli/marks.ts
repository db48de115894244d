import type { JobRequest } from '../analyses/analysis';
import type { HeatmapRun } from '../analyses/heatmap/findings';
import { findGround } from '../analyses/regions/outline';
import {
  createCorrection,
  OUTSIDE_CLASS,
  outlineLesson,
  planPlaces,
  prepareCorrection,
} from '../analyses/regions/taught';
import type { Result } from '../analyses/result';
import type { FeatureFile } from '../mil/bag';
import { LIKENESS } from '../mil/feature-sources';
import { BUNDLED_MODELS } from '../nn/bundled-models';
import { findingOfCard, type Model } from '../nn/model';
import { buildChunks } from '../objects/chunk-builder';
import { withPlanes } from '../objects/columns';
import { readOverlay } from '../objects/formats/overlay-files';
import { boundsOf, type Geometry } from '../objects/geometry';
import { countObjects, type ObjectTable, objectsOf } from '../objects/table';
import { boxOfSize, meets } from '../slide/box';
import { FileError } from '../slide/file-error';
import type { FileRef } from '../slide/file-ref';
import { counted } from '../slide/names';
import type { SlideInfo } from '../slide/slide';
import type { Mark } from '../teaching/lesson';
import type { Places } from '../teaching/places';
import { learn } from '../teaching/pupil';

/** Each of several points is a click of its own. */
function readMarks(table: ObjectTable): Mark[] {
  return [...objectsOf(table)].flatMap(({ geometry, class: own }) => {
    const classIndex = /^tumou?r$/i.test(own?.name.trim() ?? '') ? 0 : OUTSIDE_CLASS;
    const shapes: Geometry[] =
      geometry[0].role === 'points'
        ? geometry.flatMap(({ points }) =>
            points.map((point) => [{ role: 'points', points: [point] }]),
          )
        : [geometry];
    return shapes.map((shape) => ({ shape, classIndex }));
  });
}

export interface GivenMarks {
  marks: Mark[];
  warnings: string[];
}

/** Before any model runs, so that a wrong file costs no time. */
export async function openMarks(
  file: FileRef,
  slide: SlideInfo | undefined,
  { card }: Model,
): Promise<GivenMarks> {
  if (!slide || !findingOfCard(card))
    throw new FileError(
      card.name,
      '--marks is only for a model that outlines regions on a slide, such as tumour.',
    );
  const { table, warnings } = await readOverlay(file, { slide });
  const all = readMarks(table);
  const marks = all.filter(({ shape }) => meets(boundsOf(shape), boxOfSize(slide)));
  if (marks.length === 0 && all.length > 0)
    throw new FileError(file.name, `none of its marks lies on ${slide.name}.`);
  if (marks.length < all.length)
    warnings.push(
      `${file.name}: left out ${counted(all.length - marks.length, 'mark')} outside ${slide.name}.`,
    );
  return { marks, warnings };
}

/** The result with its regions as the marks make them, as on the page. */
export async function applyMarks(
  result: Result,
  request: JobRequest,
  slide: SlideInfo,
  marks: Mark[],
  finish: (request: JobRequest) => Promise<Result>,
): Promise<Result> {
  const { run, tissue, companions = [] } = result;
  const regions = companions.find(({ role }) => role === 'regions');
  if (!regions?.outlining || marks.length === 0) return result;
  const model = BUNDLED_MODELS.find(({ card }) => card.name === LIKENESS) as Model;
  const { bag, table } = await finish({
    ...request,
    model,
    plan: planPlaces(run, model),
    wantsBag: true,
  });
  const ground = tissue && findGround(tissue, slide, run.scope);
  const material = await prepareCorrection(result, regions.outlining, ground, {
    bag: bag as FeatureFile,
    table,
  });
  const lesson = { ...createCorrection(LIKENESS), marks };
  const { verdicts, table: corrected } = learn(material, lesson);
  if (!verdicts) throw new FileError(slide.name, 'none of the marks lies on its tissue.');
  const outlines = buildChunks(
    await outlineLesson(material.places as Places, lesson, verdicts, ground, run.mpp),
  );
  const marked: HeatmapRun = { ...run, lesson, regionCount: countObjects(outlines) };
  const { frame } = run;
  return {
    ...result,
    table: corrected,
    run: marked,
    companions: companions.with(companions.indexOf(regions), {
      ...regions,
      table: frame ? withPlanes(outlines, () => frame) : outlines,
    }),
  };
}
